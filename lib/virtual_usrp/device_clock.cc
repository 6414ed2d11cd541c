// SPDX-License-Identifier: GPL-3.0-or-later
#include "device_clock.h"

#include <cmath>
#include <utility>

namespace gr::geocast::virtual_usrp
{

device_clock::device_clock(shared_air& air, const arguments& args, double tick_rate)
    : speed(1 + args.number("clock_drift", 0)), d_air(air),
      d_pps_ahead_s(args.number("clock_error", 0)), d_has_pps(args.text("fault") != "no-pps"),
      d_tick_rate(tick_rate), d_anchor{0, air.now()}
{
}

double device_clock::tick_rate()
{
    const std::lock_guard lock(d_mutex);
    return d_tick_rate;
}

void device_clock::restart(double tick_rate, double phase)
{
    const std::lock_guard lock(d_mutex);
    const double now_s = d_air.now();
    const int64_t count = ticks_at(now_s);
    d_tick_rate = tick_rate;
    d_a_tick_s = last_pps_s() + phase / tick_rate;
    d_anchor = {count, next_tick_s(now_s)};
}

double device_clock::air_time(int64_t ticks)
{
    const std::lock_guard lock(d_mutex);
    const anchor since = current();
    return since.air_s + static_cast<double>(ticks - since.ticks) / (d_tick_rate * speed);
}

int64_t device_clock::ticks_at(double air_s)
{
    const std::lock_guard lock(d_mutex);
    const anchor since = current();
    return since.ticks + std::llround((air_s - since.air_s) * d_tick_rate * speed);
}

uhd::time_spec_t device_clock::time_at(double air_s)
{
    const std::lock_guard lock(d_mutex);
    return uhd::time_spec_t::from_ticks(ticks_at(air_s), d_tick_rate);
}

uhd::time_spec_t device_clock::time_last_pps()
{
    const std::lock_guard lock(d_mutex);
    return d_has_pps ? time_at(next_tick_s(last_pps_s())) : uhd::time_spec_t(0.0);
}

void device_clock::set_time_now(const uhd::time_spec_t& time)
{
    const std::lock_guard lock(d_mutex);
    d_anchor = {to_ticks(time), next_tick_s(d_air.now())};
}

void device_clock::set_time_next_pps(const uhd::time_spec_t& time)
{
    const std::lock_guard lock(d_mutex);
    if (d_has_pps)
        d_next_anchor = {to_ticks(time), next_tick_s(last_pps_s() + 1)};
}

void device_clock::skip_a_second()
{
    const std::lock_guard lock(d_mutex);
    d_anchor.air_s -= 1;
    if (d_next_anchor)
        d_next_anchor->air_s -= 1;
    if (d_a_tick_s)
        *d_a_tick_s -= 1;
}

double device_clock::error_s()
{
    const std::lock_guard lock(d_mutex);
    const int64_t ticks = ticks_at(d_air.now());
    const double fraction_s = uhd::time_spec_t::from_ticks(ticks, d_tick_rate).get_frac_secs();
    return std::remainder(fraction_s - air_time(ticks), 1);
}

device_clock::anchor device_clock::current()
{
    if (d_next_anchor && d_next_anchor->air_s <= d_air.now())
        d_anchor = *std::exchange(d_next_anchor, std::nullopt);
    return d_anchor;
}

// A clock that is ahead is one whose pulse comes early.
double device_clock::last_pps_s()
{
    return std::floor(d_air.now() + d_pps_ahead_s) - d_pps_ahead_s;
}

double device_clock::next_tick_s(double air_s) const
{
    if (!d_a_tick_s)
        return air_s;
    const double rate = d_tick_rate * speed;
    return *d_a_tick_s + std::ceil((air_s - *d_a_tick_s) * rate) / rate;
}

} // namespace gr::geocast::virtual_usrp
