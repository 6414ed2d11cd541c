// SPDX-License-Identifier: GPL-3.0-or-later
// Sample types, constants, and phases as integers that wrap once a turn.
#pragma once

#include <cmath>
#include <complex>
#include <cstddef>
#include <cstdint>
#include <cstring>
#include <functional>

namespace gr::geocast::dsp
{

using sample = std::complex<float>;
using index = std::int64_t;

// Gives room for so many further items of output, which are filled in at once.
using allocator = std::function<sample*(index count)>;

constexpr double pi = 3.14159265358979323846;
constexpr double speed_of_light = 299792458.0;

template <class Container>
index length(const Container& items)
{
    return static_cast<index>(items.size());
}

// std::copy takes complex numbers one at a time.
inline void copy_samples(const sample* from, index count, sample* to)
{
    if (count > 0)
        std::memcpy(to, from, count * sizeof(sample));
}

inline index round_up(index value, index multiple)
{
    return (value + multiple - 1) / multiple * multiple;
}

inline index floor_index(double x) { return static_cast<index>(std::floor(x)); }

inline double radians(double degrees) { return degrees * (pi / 180); }

inline std::complex<double> phasor(double turns)
{
    return std::polar(1.0, 2 * pi * (turns - std::floor(turns)));
}

// 2^64 is one turn, so sums and multiples of these are exact. NaN gives 0.
inline std::uint64_t fixed_phase(double turns)
{
    if (!(std::abs(turns) < 0x1p62))
        return 0;
    const double part = turns - static_cast<double>(static_cast<index>(turns));
    return static_cast<std::uint64_t>(static_cast<index>(part * 0x1p63)) << 1;
}

// The phase advance of one tick, good to 2^-64 turns: 2e-5 degrees after 1e12 ticks.
inline std::uint64_t fixed_step(double frequency_hz, double tick_rate)
{
    const long double turns = std::fmod(std::abs(frequency_hz), tick_rate);
    const auto step = static_cast<std::uint64_t>(turns / tick_rate * 0x1p64L);
    return frequency_hz < 0 ? -step : step;
}

// The upper half of a fixed phase, which is all that a float sine can use.
inline std::uint32_t coarse(std::uint64_t phase) { return static_cast<std::uint32_t>(phase >> 32); }

} // namespace gr::geocast::dsp
