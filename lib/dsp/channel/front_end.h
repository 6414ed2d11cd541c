// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "noise.h"

#include <gnuradio/geocast/channel_conditions.h>

namespace gr::geocast::dsp
{

// What a receiver adds to its samples: frequency offset, phase noise, noise, DC and quantisation.
class front_end
{
public:
    front_end(double sample_rate, std::uint64_t seed);

    void apply(const channel_conditions& conditions, sample* samples, index count);

private:
    void rotate(const channel_conditions& conditions, sample* samples, index count);

    double d_sample_rate;
    noise_source d_noise;
    noise_source d_phase_noise;
    std::uint64_t d_phase = 0;
    index d_count = 0;
    std::vector<std::uint32_t> d_phases;
};

} // namespace gr::geocast::dsp
