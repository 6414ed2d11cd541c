// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/common/oscillators.h"

namespace gr::geocast::dsp
{

// The measured error of each transmit chain. Either list may be empty.
struct calibration {
    std::vector<std::complex<double>> gains;
    std::vector<double> delays_s;
};

const calibration& checked(const calibration& calibration, const waveform& waveform);

// What makes every slot arrive at the target in phase, and in step, with the reference.
class steering
{
public:
    // Leaves every slot as it is.
    explicit steering(index slots);

    steering(const waveform& waveform, const antenna_array& array, modulation modulation,
             position target, wavefront wavefront, const calibration& calibration);

    // Weights `count` symbols, the first of which is number `first`.
    void apply(const sample* in, deal deal, index first, sample* out, index count) const;

    // The envelope delay of each antenna; empty where they are too small to matter.
    const std::vector<double>& delays_s() const { return d_delays_s; }

private:
    void repeat_weights();

    std::vector<sample> d_weights; // Of many rounds, so that `apply` works in long runs.
    std::vector<double> d_delays_s;
};

} // namespace gr::geocast::dsp
