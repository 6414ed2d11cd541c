// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "arguments.h"

#include <uhd/types/time_spec.hpp>

#include <mutex>

namespace gr::geocast::virtual_usrp
{

// A USRP's time: a counter of master clock ticks, which UHD divides by the clock's rate.
class device_clock
{
public:
    device_clock(shared_air& air, const arguments& args, double tick_rate);

    double tick_rate();
    // Restarts the master clock, `phase` of a tick from the PPS. The counter keeps its count.
    // A clock that is never restarted has a tick on each PPS.
    void restart(double tick_rate, double phase);

    int64_t to_ticks(const uhd::time_spec_t& time) { return time.to_ticks(tick_rate()); }
    // Between the counter and the air's time.
    double air_time(int64_t ticks);
    int64_t ticks_at(double air_s);
    uhd::time_spec_t time_at(double air_s);

    uhd::time_spec_t time_last_pps();
    void set_time_now(const uhd::time_spec_t& time);
    void set_time_next_pps(const uhd::time_spec_t& time);
    // Lets a whole second pass for this device alone, which leaves its PPS where it was.
    void skip_a_second();
    // How far the time is ahead of the air's, leaving out whole seconds.
    double error_s();

    // The true frequency of the reference over its nominal one.
    const double speed;

private:
    // The count at one moment of the air's.
    struct anchor {
        int64_t ticks;
        double air_s;
    };

    anchor current();
    double last_pps_s();
    double next_tick_s(double air_s) const;

    shared_air& d_air;
    const double d_pps_ahead_s;
    const bool d_has_pps;
    std::recursive_mutex d_mutex;
    double d_tick_rate;
    std::optional<double> d_a_tick_s; // The air's time of one tick, if not on the PPS.
    anchor d_anchor;
    std::optional<anchor> d_next_anchor;
};

} // namespace gr::geocast::virtual_usrp
