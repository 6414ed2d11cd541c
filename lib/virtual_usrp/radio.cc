// SPDX-License-Identifier: GPL-3.0-or-later
#include "radio.h"

#include "ad9361.h"

#include <uhd/exception.hpp>

#include <numeric>

namespace gr::geocast::virtual_usrp
{
namespace
{

constexpr double gain_spread_db = 1.5;
constexpr double delay_spread_s = 4e-9;
constexpr double step_per_reading_s = 5e-3;
constexpr double usb_round_trip_s = 100e-6;
constexpr size_t max_reports = 1000;

double uniform(std::mt19937_64& random, double low, double high)
{
    return std::uniform_real_distribution<double>(low, high)(random);
}

} // namespace

radio_state::radio_state(arguments given)
    : args(std::move(given)), is_b210(args.text("model") == "b210"),
      boards(static_cast<size_t>(args.number("boards", 1))),
      channels_per_board(static_cast<size_t>(args.number("channels", 4))),
      seed(static_cast<uint64_t>(args.number("seed", std::random_device()()))),
      air(args.text("air", "default")),
      clock(air, args, is_b210 ? 50e6 : args.number("master_clock_rate", 200e6)), d_phases(seed)
{
    // Gains and delays belong to the hardware, so they follow from the serial number.
    const std::string serial = args.text("serial");
    std::seed_seq seeds(serial.begin(), serial.end());
    std::mt19937_64 hardware(seeds);
    std::vector<double> positions_m = args.numbers("positions");
    positions_m.resize(boards * channels_per_board);
    d_tuned_s.resize(positions_m.size());
    for (double position_m : positions_m) {
        const double gain = std::pow(10, uniform(hardware, -gain_spread_db, gain_spread_db) / 20);
        d_chains.push_back({position_m, uniform(hardware, 0, delay_spread_s), sample(gain)});
        retune(d_chains.size() - 1);
    }

    d_drifts_deg_per_s = args.numbers("phase_drift");
    const bool all_but_the_first = d_drifts_deg_per_s.size() == 1;
    d_drifts_deg_per_s.resize(d_chains.size(), all_but_the_first ? d_drifts_deg_per_s[0] : 0.0);
    if (all_but_the_first)
        d_drifts_deg_per_s[0] = 0;

    if (is_b210) {
        d_pll_phases.seed(seed ^ hardware());
        clock.restart(clock.tick_rate(), uniform(d_pll_phases, 0, 1));
        set_master_clock(args.number("master_clock_rate", ad9361::first_clock_hz));
        automatic_clock = !args.has("master_clock_rate");
    }
}

uhd::time_spec_t radio_state::time_now()
{
    const double now_s = air.now();
    if (transmitting)
        reading_hold.set(now_s + step_per_reading_s);
    return clock.time_at(now_s);
}

double radio_state::sample_rate(const signal_path& path)
{
    const double clock_hz = clock.tick_rate();
    const double divisor = path.wanted_rate > 0 ? clock_hz / path.wanted_rate : max_divisor;
    return clock_hz / std::clamp<double>(std::round(divisor), 1, max_divisor);
}

double radio_state::set_sample_rate(signal_path& path, double rate)
{
    path.wanted_rate = rate;
    choose_clock();
    return sample_rate(path);
}

double radio_state::set_dsp_frequency(signal_path& path, double frequency_hz)
{
    const double clock_hz = clock.tick_rate(), step_hz = std::ldexp(clock_hz, -32);
    return path.dsp_hz = step_hz * std::round(std::remainder(frequency_hz, clock_hz) / step_hz);
}

double radio_state::set_master_clock(double wanted_hz)
{
    if (!is_b210)
        return clock.tick_rate();
    check_clock(wanted_hz);
    if (std::abs(wanted_hz - clock.tick_rate()) >= 1) {
        if (wanted_hz > ad9361::max_clock_hz || wanted_hz < ad9361::min_clock_hz)
            throw uhd::runtime_error("the master clock rate is outside the AD9361's range");
        clock.restart(ad9361::clock_hz(wanted_hz), uniform(d_pll_phases, 0, 1));
        for (signal_path* path : {&tx, &rx})
            set_dsp_frequency(*path, path->dsp_hz);
    }
    // UHD reads the time and writes it back, to align the two channels.
    clock.set_time_now(clock.time_at(air.now()) - uhd::time_spec_t(usb_round_trip_s));
    return clock.tick_rate();
}

void radio_state::prepare_streamer(size_t channels)
{
    if (!is_b210)
        return;
    d_streamer_channels = channels;
    choose_clock();
    check_clock(clock.tick_rate());
}

void radio_state::choose_clock()
{
    if (!automatic_clock || (tx.wanted_rate <= 0 && rx.wanted_rate <= 0))
        return;
    const auto whole = [](double rate) { return std::max(std::llround(rate), 1LL); };
    const auto rate = static_cast<double>(std::lcm(whole(tx.wanted_rate), whole(rx.wanted_rate)));
    const double wanted_hz = ad9361::automatic_clock_hz(rate, d_streamer_channels);
    if (std::abs(wanted_hz - clock.tick_rate()) > 0.1)
        set_master_clock(wanted_hz);
}

void radio_state::check_clock(double clock_hz) const
{
    const double most_hz = ad9361::max_clock_hz / static_cast<double>(d_streamer_channels);
    if (clock_hz - most_hz >= 1)
        throw uhd::value_error("a master clock rate of " + std::to_string(clock_hz / 1e6) +
                               " MHz exceeds the maximum of " + std::to_string(most_hz / 1e6) +
                               " MHz for " + std::to_string(d_streamer_channels) + " channels");
}

void radio_state::retune(size_t channel)
{
    const std::lock_guard lock(d_mutex);
    sample& gain = d_chains.at(channel).gain;
    gain = std::polar(std::abs(gain), static_cast<float>(uniform(d_phases, -M_PI, M_PI)));
    d_tuned_s[channel] = air.now();
}

std::vector<tx_chain> radio_state::chains(double air_s)
{
    const std::lock_guard lock(d_mutex);
    std::vector<tx_chain> drifted = d_chains;
    for (size_t n = 0; n < drifted.size(); ++n) {
        const double drift_deg = d_drifts_deg_per_s[n] * (air_s - d_tuned_s[n]);
        drifted[n].gain *= sample(std::polar(1.0, drift_deg * M_PI / 180));
    }
    return drifted;
}

void radio_state::report(uhd::async_metadata_t::event_code_t code, double air_s, size_t channels)
{
    const uhd::time_spec_t time = clock.time_at(air_s);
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
