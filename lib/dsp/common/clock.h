// SPDX-License-Identifier: GPL-3.0-or-later
// Arithmetic on absolute time that loses nothing at Unix-sized values.
#pragma once

#include "numbers.h"

#include <gnuradio/geocast/link.h>

namespace gr::geocast::dsp
{

inline timestamp plus(timestamp time, double seconds)
{
    const double whole = std::trunc(seconds);
    const double sum = time.fraction + (seconds - whole);
    const double carry = std::floor(sum);
    time = {time.seconds + static_cast<index>(whole + carry), sum - carry};
    // A tiny negative sum rounds up to a whole second.
    return time.fraction < 1 ? time : timestamp{time.seconds + 1, 0};
}

inline timestamp after(timestamp time, index count, double rate)
{
    const double rest = std::fmod(static_cast<double>(count), rate); // Exact.
    time.seconds += std::llround((static_cast<double>(count) - rest) / rate);
    return plus(time, rest / rate);
}

inline double since(timestamp time, timestamp earlier)
{
    return static_cast<double>(time.seconds - earlier.seconds) + (time.fraction - earlier.fraction);
}

// Times closer than this, which is 3 mm of range, count as the same.
constexpr double same_time_s = 1e-11;

inline bool same_time(timestamp a, timestamp b) { return std::abs(since(a, b)) < same_time_s; }

// The time of a stream: its last time tag plus a count of items.
class stream_clock
{
public:
    explicit stream_clock(double rate, timestamp start = {}) : d_rate(rate), d_start(start) {}

    void set(timestamp time)
    {
        d_start = time;
        d_count = 0;
    }
    void advance(index count) { d_count += count; }
    timestamp now() const { return after(d_start, d_count, d_rate); }

private:
    double d_rate;
    timestamp d_start;
    index d_count = 0;
};

} // namespace gr::geocast::dsp
