// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "air.h"

#include <uhd/types/device_addr.hpp>
#include <uhd/types/metadata.hpp>
#include <uhd/types/time_spec.hpp>

#include <atomic>
#include <functional>
#include <map>
#include <mutex>
#include <random>

namespace gr::geocast::virtual_usrp
{

// The state of one virtual device, which its property tree and its streamers share.
class radio_state
{
public:
    explicit radio_state(const uhd::device_addr_t& args);

    double number(const std::string& key, double fallback) const;
    // The numbers of an argument such as `late=3/7`.
    std::vector<double> numbers(const std::string& key) const;
    bool lists(const std::string& key, size_t value) const;
    bool has_fault(const std::string& name) const;

    uhd::time_spec_t time_now();
    uhd::time_spec_t time_last_pps();
    // Lets a whole second pass for this device alone, which leaves its PPS where it was.
    void skip_a_second();
    void set_time_now(const uhd::time_spec_t& time);
    void set_time_next_pps(const uhd::time_spec_t& time);
    // Converts between the device's time and the air's. The device knows only whole ticks.
    double to_air(const uhd::time_spec_t& time);
    uhd::time_spec_t from_air(double air_s);

    // Tuning a synthesizer leaves its chain with a new, random phase.
    void retune(size_t channel);
    std::vector<tx_chain> chains();

    // Reports an event on every channel, once the air's clock has reached `air_s`.
    void report(uhd::async_metadata_t::event_code_t code, double air_s, size_t channels);
    bool next_report(uhd::async_metadata_t& report, double timeout_s);

    const uhd::device_addr_t args;
    const size_t boards, channels_per_board;
    const double tick_rate;
    const uint64_t seed;
    shared_air air;

    std::atomic<double> tx_rate{1e6}, rx_rate{1e6};
    std::atomic<double> tx_lo_hz{1e9}, tx_dsp_hz{0}, rx_lo_hz{1e9}, rx_dsp_hz{0};
    std::atomic<int> clipped_samples{0};
    // While true, the air's clock moves on only a little from each reading of the time.
    std::atomic<bool> transmitting{false};
    shared_air::clock_hold reading_hold{air};

private:
    // The device's time at one moment of the air's.
    struct time_base {
        uhd::time_spec_t time;
        double air_s = 0;
    };

    time_base epoch();
    double last_pps_s(double air_s) const;

    std::mutex d_mutex;
    time_base d_epoch;
    std::optional<time_base> d_next_epoch;
    std::mt19937_64 d_phases;
    std::vector<tx_chain> d_chains;
    std::multimap<double, uhd::async_metadata_t> d_reports;
};

// Calls `done` until it returns true, or else returns false after `timeout_s` of wall time.
bool poll(double timeout_s, const std::function<bool()>& done);

} // namespace gr::geocast::virtual_usrp
