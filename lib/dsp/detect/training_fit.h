// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/frame/training.h"

namespace gr::geocast::dsp
{

// The reference channel, as the known symbols show it.
struct training_fit {
    sample gain;
    double noise; // N0 / Es.

    training_fit(const sample* heard, const training& known)
        : gain(correlate(heard, known.data(), training_symbols) / float{training_symbols})
    {
        training errors;
        const sample inverse = inverse_gain();
        for (index k = 0; k < training_symbols; ++k)
            errors[k] = heard[k] * inverse - known[k];
        noise = correlate(errors.data(), errors.data(), training_symbols).real() /
                (training_symbols - 1);
        noise = noise < 1e3 ? std::max(noise, 1e-10) : 1e3; // Also for NaN.
    }

    double snr_db() const { return -10 * std::log10(noise); }
    sample inverse_gain() const { return sample(1.0 / std::complex<double>(gain)); }

    // The Cramer-Rao bounds, in radians and radians a symbol, squared.
    double phase_variance() const { return noise / (2 * training_symbols); }
    double frequency_variance() const
    {
        return 6 * noise / (training_symbols * training_symbols * training_symbols);
    }
};

} // namespace gr::geocast::dsp
