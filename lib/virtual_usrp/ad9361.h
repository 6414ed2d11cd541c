// SPDX-License-Identifier: GPL-3.0-or-later
// The master clock of a B210, which its AD9361 makes. The rules are those of UHD 4.3.
#pragma once

#include <cmath>
#include <cstddef>

namespace gr::geocast::virtual_usrp::ad9361
{

constexpr double min_clock_hz = 220e3;
constexpr double max_clock_hz = 61.44e6; // Shared between the channels of a streamer.
constexpr double first_clock_hz = 16e6;
constexpr double bandwidth_hz = 56e6;

// The clock that comes of asking for `wanted_hz`. It is divided from a fractional-N synthesizer.
inline double clock_hz(double wanted_hz)
{
    constexpr double step_hz = 40e6 / 2088960, lowest_vco_hz = 672e6;
    // The filters divide by a power of two, or in these bands by three times one.
    const bool by_three = wanted_hz < 0.33e6 || (wanted_hz > 20e6 && wanted_hz < 23e6) ||
                          (wanted_hz >= 41e6 && wanted_hz <= 58e6);
    double divisor = by_three ? 3 : 1;
    while (wanted_hz * divisor < lowest_vco_hz)
        divisor *= 2;
    const double steps = std::round(wanted_hz * divisor / step_hz);
    return 40e6 * steps / 2088960 / divisor;
}

// UHD's own choice: the greatest power of two times the sample rate, but never twice it.
inline double automatic_clock_hz(double sample_rate, std::size_t channels)
{
    const double room = max_clock_hz / static_cast<double>(channels) / sample_rate;
    return room < 4 ? sample_rate : sample_rate * std::exp2(std::floor(std::log2(room)));
}

} // namespace gr::geocast::virtual_usrp::ad9361
