// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <algorithm>
#include <complex>
#include <cstdint>
#include <functional>
#include <optional>
#include <string>
#include <vector>

namespace gr::geocast::virtual_usrp
{

using sample = std::complex<float>;

// The channel's filters ring ahead of a burst, so it must be known this many samples early.
constexpr int notice_samples = 64;

// What a converter makes of a sample: I and Q each saturate at 1.
inline sample saturated(sample value)
{
    return {std::clamp(value.real(), -1.0f, 1.0f), std::clamp(value.imag(), -1.0f, 1.0f)};
}

// Calls `done` until it returns true, or else returns false after `timeout_s` of wall time.
bool poll(double timeout_s, const std::function<bool()>& done);

// A transmit chain and the place of its antenna.
struct tx_chain {
    double position_m;
    double delay_s;
    sample gain;
};

// Where a radio stands, and the way that an array's broadside faces, clockwise from north.
struct site {
    double east_m, north_m, height_m, heading_deg;
};

// Part of a burst, as it left the converters. Its time and frequencies are true ones.
struct emission {
    struct emission_header {
        double start_s;
        double sample_rate;
        double carrier_hz;
        size_t antennas;
        size_t length;
        bool starts_burst;
        site from;

        double end_s() const { return start_s + static_cast<double>(length) / sample_rate; }
    } header;
    std::vector<tx_chain> chains;
    std::vector<sample> samples; // One antenna after the other.
};

// The medium that virtual radios share, across processes: a clock and the latest emissions.
//
// The clock follows the wall clock, except that it waits for any radio that holds it. A busy
// computer therefore makes a rehearsal slower, but changes nothing in it.
class shared_air
{
public:
    // Keeps the clock from passing a time. It lapses if its owner dies or stalls for seconds.
    class clock_hold
    {
    public:
        explicit clock_hold(shared_air& air);
        ~clock_hold();
        clock_hold(const clock_hold&) = delete;
        clock_hold& operator=(const clock_hold&) = delete;

        // With `heard_s`, emissions that end after that time are kept too.
        void set(double limit_s, std::optional<double> heard_s = {});
        // Lets the hold lapse after this much of the computer's time, unless it is set again.
        void release(double after_s = 0);

    private:
        shared_air& d_air;
        uint64_t d_owner;
    };

    explicit shared_air(const std::string& name);
    ~shared_air();
    shared_air(const shared_air&) = delete;
    shared_air& operator=(const shared_air&) = delete;

    // Seconds since the first radio joined.
    double now();

    enum class outcome { sent, late, full };
    // Sends the emission if it starts at least `notice_s` from now.
    outcome send(const emission& sent, double notice_s);

    // Returns the oldest emission from `cursor` on, and moves the cursor past it.
    std::optional<emission> next(uint64_t& cursor);

private:
    struct shared_memory;
    class guard;

    struct members;

    void join();
    void leave();

    std::string d_name;
    int d_file = -1;
    shared_memory* d_shared = nullptr;
};

} // namespace gr::geocast::virtual_usrp
