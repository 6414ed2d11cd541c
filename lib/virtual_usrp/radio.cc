// SPDX-License-Identifier: GPL-3.0-or-later
#include "radio.h"

#include <algorithm>
#include <chrono>
#include <cmath>
#include <sstream>
#include <thread>
#include <utility>

namespace gr::geocast::virtual_usrp
{
namespace
{

constexpr double gain_spread_db = 1.5;
constexpr double delay_spread_s = 4e-9;
constexpr double step_per_reading_s = 5e-3;
constexpr size_t max_reports = 1000;

double uniform(std::mt19937_64& random, double low, double high)
{
    return std::uniform_real_distribution<double>(low, high)(random);
}

} // namespace

bool poll(double timeout_s, const std::function<bool()>& done)
{
    using clock = std::chrono::steady_clock;
    const auto deadline = clock::now() + std::chrono::duration<double>(timeout_s);
    while (!done()) {
        if (clock::now() >= deadline)
            return false;
        std::this_thread::sleep_for(std::chrono::milliseconds(1));
    }
    return true;
}

radio_state::radio_state(const uhd::device_addr_t& args)
    : args(args), boards(args.cast<size_t>("boards", 1)),
      channels_per_board(args.cast<size_t>("channels", 4)),
      tick_rate(number("master_clock_rate", 200e6)),
      seed(args.cast<uint64_t>("seed", std::random_device()())), air(args.get("air", "default")),
      d_phases(seed)
{
    // Gains and delays belong to the hardware, so they follow from the serial number.
    const std::string serial = args.get("serial", "");
    std::seed_seq seeds(serial.begin(), serial.end());
    std::mt19937_64 hardware(seeds);
    std::vector<double> positions_m = numbers("positions");
    positions_m.resize(boards * channels_per_board);
    for (double position_m : positions_m) {
        const double gain = std::pow(10, uniform(hardware, -gain_spread_db, gain_spread_db) / 20);
        d_chains.push_back({position_m, uniform(hardware, 0, delay_spread_s), sample(gain)});
        retune(d_chains.size() - 1);
    }
    d_epoch.air_s = air.now();
}

double radio_state::number(const std::string& key, double fallback) const
{
    return args.cast<double>(key, fallback);
}

std::vector<double> radio_state::numbers(const std::string& key) const
{
    std::istringstream text(args.get(key, ""));
    text.imbue(std::locale::classic());
    std::vector<double> values;
    for (double value; text >> value; text.ignore())
        values.push_back(value);
    return values;
}

bool radio_state::lists(const std::string& key, size_t value) const
{
    const std::vector<double> values = numbers(key);
    return std::count(values.begin(), values.end(), static_cast<double>(value)) > 0;
}

bool radio_state::has_fault(const std::string& name) const { return args.get("fault", "") == name; }

radio_state::time_base radio_state::epoch()
{
    const std::lock_guard lock(d_mutex);
    if (d_next_epoch && d_next_epoch->air_s <= air.now())
        d_epoch = *std::exchange(d_next_epoch, std::nullopt);
    return d_epoch;
}

double radio_state::to_air(const uhd::time_spec_t& time)
{
    const time_base since = epoch();
    return since.air_s + static_cast<double>((time - since.time).to_ticks(tick_rate)) / tick_rate;
}

uhd::time_spec_t radio_state::from_air(double air_s)
{
    const time_base since = epoch();
    const auto ticks = std::llround((air_s - since.air_s) * tick_rate);
    return since.time + uhd::time_spec_t::from_ticks(ticks, tick_rate);
}

uhd::time_spec_t radio_state::time_now()
{
    const double now_s = air.now();
    if (transmitting)
        reading_hold.set(now_s + step_per_reading_s);
    return from_air(now_s);
}

// A clock that is ahead is one whose pulse comes early.
double radio_state::last_pps_s(double air_s) const
{
    const double error_s = number("clock_error", 0);
    return std::floor(air_s + error_s) - error_s;
}

uhd::time_spec_t radio_state::time_last_pps()
{
    const double now_s = air.now();
    return has_fault("no-pps") ? uhd::time_spec_t(0.0) : from_air(last_pps_s(now_s));
}

void radio_state::skip_a_second()
{
    const std::lock_guard lock(d_mutex);
    d_epoch.air_s -= 1;
    if (d_next_epoch)
        d_next_epoch->air_s -= 1;
}

void radio_state::set_time_now(const uhd::time_spec_t& time)
{
    const std::lock_guard lock(d_mutex);
    d_epoch = {uhd::time_spec_t::from_ticks(time.to_ticks(tick_rate), tick_rate), air.now()};
}

void radio_state::set_time_next_pps(const uhd::time_spec_t& time)
{
    const std::lock_guard lock(d_mutex);
    if (!has_fault("no-pps"))
        d_next_epoch = {time, last_pps_s(air.now()) + 1};
}

void radio_state::retune(size_t channel)
{
    const std::lock_guard lock(d_mutex);
    sample& gain = d_chains.at(channel).gain;
    gain = std::polar(std::abs(gain), static_cast<float>(uniform(d_phases, -M_PI, M_PI)));
}

std::vector<tx_chain> radio_state::chains()
{
    const std::lock_guard lock(d_mutex);
    return d_chains;
}

void radio_state::report(uhd::async_metadata_t::event_code_t code, double air_s, size_t channels)
{
    const uhd::time_spec_t time = from_air(air_s);
    const std::lock_guard lock(d_mutex);
    for (size_t channel = 0; channel < channels && d_reports.size() < max_reports; ++channel)
        d_reports.emplace(air_s, uhd::async_metadata_t{channel, true, time, code, {}});
}

bool radio_state::next_report(uhd::async_metadata_t& report, double timeout_s)
{
    return poll(timeout_s, [&] {
        const std::lock_guard lock(d_mutex);
        if (d_reports.empty() || d_reports.begin()->first > air.now())
            return false;
        report = d_reports.extract(d_reports.begin()).mapped();
        return true;
    });
}

} // namespace gr::geocast::virtual_usrp
