// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "device_clock.h"

#include <uhd/types/metadata.hpp>

#include <atomic>
#include <random>

namespace gr::geocast::virtual_usrp
{

constexpr int max_divisor = 1024;

// The settings of one direction, which all channels share.
struct signal_path {
    std::atomic<double> wanted_rate{0}; // 0 until one is set.
    std::atomic<double> lo_hz{1e9}, dsp_hz{0};
};

// The state of one virtual device, which its property tree and its streamers share.
class radio_state
{
public:
    explicit radio_state(arguments args);

    uhd::time_spec_t time_now();

    // The master clock over a whole number.
    double sample_rate(const signal_path& path);
    double set_sample_rate(signal_path& path, double rate);
    // The FPGA's oscillator has 32 bits, and wraps at half the master clock.
    double set_dsp_frequency(signal_path& path, double frequency_hz);
    // Only a B210 can change its master clock. That spoils its time, even if the rate stays.
    double set_master_clock(double wanted_hz);
    // A B210 fits an automatic clock to the streamer's channels, and refuses one that is too fast.
    void prepare_streamer(size_t channels);

    // Tuning a synthesizer leaves its chain with a new, random phase.
    void retune(size_t channel);
    // The chains as they are at a time of the air's.
    std::vector<tx_chain> chains(double air_s);

    // Reports an event on every channel, once the air's clock has reached `air_s`.
    void report(uhd::async_metadata_t::event_code_t code, double air_s, size_t channels);
    bool next_report(uhd::async_metadata_t& report, double timeout_s);

    const arguments args;
    const bool is_b210; // Any other model has RFNoC.
    const size_t boards, channels_per_board;
    const uint64_t seed;
    shared_air air;
    device_clock clock;

    signal_path tx, rx;
    std::atomic<bool> automatic_clock{false};
    std::atomic<int> clipped_samples{0};
    // True from the first sample until the stream is stopped.
    std::atomic<bool> streaming{false};
    // While true, the air's clock moves on only a little from each reading of the time.
    std::atomic<bool> transmitting{false};
    shared_air::clock_hold reading_hold{air};

private:
    void choose_clock();
    void check_clock(double clock_hz) const;

    std::mutex d_mutex;
    std::mt19937_64 d_phases, d_pll_phases;
    std::atomic<size_t> d_streamer_channels{1};
    std::vector<tx_chain> d_chains;
    std::vector<double> d_drifts_deg_per_s, d_tuned_s;
    std::multimap<double, uhd::async_metadata_t> d_reports;
};

} // namespace gr::geocast::virtual_usrp
