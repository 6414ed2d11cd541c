// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <complex>
#include <cstdint>
#include <optional>
#include <string>
#include <vector>

namespace gr::geocast::virtual_usrp
{

using sample = std::complex<float>;

// A transmit chain and the place of its antenna.
struct tx_chain {
    double position_m;
    double delay_s;
    sample gain;
};

// Part of a burst, as it left the converters.
struct emission {
    struct emission_header {
        double start_s;
        double sample_rate;
        double carrier_hz;
        size_t antennas;
        size_t length;
        bool starts_burst;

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
        void release();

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
