// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/common/fft.h"
#include "dsp/common/pulses.h"
#include "dsp/frame/token_format.h"
#include "frame_reader.h"

namespace gr::geocast::dsp
{

// The bins to each side of zero that the rrc pulse fills, in a transform of so many symbols.
constexpr index band_bins(index symbols) { return index(symbols * (1 + rrc_rolloff) / 2); }

// The channel with the transmitter's pulse, at two taps a symbol. It wraps round, and a clear path
// of unit gain has a power of 1.
struct impulse_response {
    std::vector<sample> taps; // A power of two.

    sample& at(index tap) { return taps[tap & (length(taps) - 1)]; }
    sample at(index tap) const { return taps[tap & (length(taps) - 1)]; }
    double power() const { return correlate(taps.data(), taps.data(), length(taps)).real() / 2.0; }
};

// The least-squares estimate from one block of chips.
class response_estimator
{
public:
    response_estimator(chip_block block, index sps);

    // The block's prefix starts at sample `start` for a path at tap 0.
    void measure(const frame_reader& frame, index start, impulse_response& response);

    // The tap of the earliest path in the last measurement, up to `lookback` taps before the
    // strongest that lies within `reach` of tap 0. `noise` is N0. It can be asked once for each
    // measurement.
    index first_arrival(index reach, index lookback, double noise);

private:
    chip_block d_block;
    index d_sps;
    fft d_spectrum;
    fft d_taps;
    aligned_samples d_inverse_chips; // In the order of d_taps' bins, as is the next.
    aligned_samples d_window;
    std::vector<float> d_profile;
};

// N0, from the taps that hold no path.
double estimate_noise(const impulse_response& response);

// Zeroes the taps that hold only noise.
void keep_paths(impulse_response& response, double noise);

} // namespace gr::geocast::dsp
