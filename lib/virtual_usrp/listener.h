// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "arguments.h"
#include "arrival.h"

#include "dsp/channel/noise.h"

#include <list>

namespace gr::geocast::virtual_usrp
{

// The samples that one receiver takes from the air: every emission, noise, and a DC spike.
class listener
{
public:
    listener(shared_air& air, arguments args, uint64_t seed);

    // Takes `count` samples at a true `rate`, the first at the air's time `start_s`.
    void start(double start_s, double rate, int64_t count = INT64_MAX);
    void stop();
    // The true frequencies of the stream's centre and of the LO, where the DC spike is.
    void tune(double carrier_hz, double lo_hz);

    // Returns how many samples can be read, up to `most`; 0 after a timeout or an overflow.
    int64_t wait(size_t most, double timeout_s);
    // Whether samples were lost since the last call.
    bool take_overflow();
    // The number of the next sample, counting lost ones.
    int64_t next() const { return d_next; }
    // Reads the samples that `wait` has granted, as they reach the converter.
    void read(sample* out, int64_t count);

private:
    int64_t ready();
    double next_s() const;
    void hold();
    void lose(int64_t count);
    void collect_arrivals();
    void add_dc(sample* out, int64_t count) const;

    shared_air& d_air;
    const arguments d_args;
    shared_air::clock_hold d_hold;
    const float d_dc_level;
    float d_noise_level = 0;
    dsp::noise_source d_noise;
    sampling d_sampling{0, 1, 0};
    double d_lo_hz = 0;
    std::list<arrival> d_arrivals;
    int64_t d_next = 0, d_end = 0;
    std::optional<int64_t> d_gap_at;
    uint64_t d_cursor = 0;
    size_t d_bursts = 0;
    bool d_overflowed = false;
};

} // namespace gr::geocast::virtual_usrp
