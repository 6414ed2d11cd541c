// SPDX-License-Identifier: GPL-3.0-or-later
// From geometry and rays to the filters between each antenna and the receiver.
#pragma once

#include "condition_limits.h"

namespace gr::geocast::dsp
{

// Paths from one antenna whose taps overlap. The first tap is `oldest` samples back.
struct path_filter {
    index antenna;
    double doppler_hz;
    index oldest;
    std::vector<sample> taps;
    std::vector<float> lone_taps; // While there is one path, these times lone_gain are faster.
    sample lone_gain;

    void add_to(const sample* in, sample* out, index count) const;
    bool operator==(const path_filter& other) const;
};

struct propagation {
    std::vector<path_filter> filters; // Those with the same Doppler shift stand together.
    index skipped_samples = 0;        // The delay that the filters leave out; may be negative.
    double reference_lag = 0;         // Of the reference antenna's direct path, in the filters.
    double latest_lag = 0;            // The same of the longest path.
    index memory = 0;                 // How far back the oldest of all taps lies.
};

// Throws std::invalid_argument on impossible conditions.
propagation trace(const antenna_array& array, double sample_rate,
                  const channel_conditions& conditions);

} // namespace gr::geocast::dsp
