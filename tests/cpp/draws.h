// SPDX-License-Identifier: GPL-3.0-or-later
// Seeded random inputs for the property tests.
#pragma once

#include "dsp/frame/payload.h"

#include <gnuradio/geocast/link.h>

#include <random>

namespace gr::geocast::dsp
{

using signal = std::vector<sample>;

class draws
{
public:
    explicit draws(unsigned seed) : d_engine(seed) {}

    // Both ends are included.
    index whole(index low, index high)
    {
        return std::uniform_int_distribution(low, high)(d_engine);
    }
    double real(double low, double high)
    {
        return std::uniform_real_distribution(low, high)(d_engine);
    }

    signal noise(index count, float deviation = 1)
    {
        std::normal_distribution<float> normal(0, deviation / std::sqrt(2.f));
        signal samples(count);
        for (sample& value : samples)
            value = {normal(d_engine), normal(d_engine)};
        return samples;
    }

    bytes data(index count)
    {
        bytes values(count);
        for (auto& value : values)
            value = static_cast<std::uint8_t>(whole(0, 255));
        return values;
    }

    waveform link()
    {
        waveform link{50e6, int(whole(2, 6)), pulse_shape(whole(0, 1)), {{0, 0}}};
        for (int antenna = 1, count = int(whole(2, 9)); antenna < count; ++antenna)
            link.slots.push_back({antenna, whole(-8000000, 8000000)});
        return link;
    }

private:
    std::mt19937 d_engine;
};

} // namespace gr::geocast::dsp
