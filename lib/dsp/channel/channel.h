// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "clock_skew.h"
#include "dsp/common/clock.h"
#include "front_end.h"
#include "propagation.h"

#include <optional>

namespace gr::geocast::dsp
{

// One stream from each antenna in, the receiver's samples out. The whole samples of the shortest
// delay are not simulated: they show in the time of the output.
class channel
{
public:
    // The time, on the receiver's clock, of the output sample that comes `ahead` after the next.
    struct stamp {
        index ahead;
        timestamp time;
    };

    channel(const antenna_array& array, double sample_rate, const channel_conditions& conditions,
            std::uint64_t seed);

    // Takes effect on the next output sample, also for what is on its way.
    void set_conditions(const channel_conditions& conditions);

    // The same between two bursts: if paths or clock change, the earlier burst first runs out.
    void set_conditions(const channel_conditions& conditions, std::vector<sample>& out);

    // Sets the transmitter's time of the next input sample. A gap is filled with silence for as
    // long as anything is on its way, and the rest of it is skipped.
    void set_time(timestamp time, std::vector<sample>& out);

    // The same, but the samples go on unbroken.
    void relabel_time(timestamp time);

    // Appends all that is on its way, and starts again with nothing on any path.
    void run_out(std::vector<sample>& out);

    // Ends a stream that was cut off: appends up to where the cut arrives by the longest path.
    void run_out_to_cut(std::vector<sample>& out);

    // The output's time, if it has broken since the last call or has never been asked for.
    std::optional<stamp> take_stamp();

    // Appends `count` samples to `out`, give or take what a sample-clock offset makes of them.
    void process(const sample* const* streams, index offset, index count, std::vector<sample>& out);

private:
    bool changes_time(const channel_conditions& conditions, const propagation& paths) const;
    void adopt(const channel_conditions& conditions, propagation paths);
    void break_time(timestamp time);
    index longest_lag() const { return std::llround(std::ceil(d_propagation.latest_lag)); }
    index samples_to_cut() const; // Until the last sample that is not silent has arrived.
    index samples_due() const;    // The same, and then until the filters have rung out.
    void process_silence(index count, std::vector<sample>& out);
    void propagate(index first, index count);

    antenna_array d_array;
    double d_sample_rate;
    channel_conditions d_conditions;
    propagation d_propagation;
    std::vector<window> d_inputs;
    clock_skew d_skew;
    front_end d_front_end;

    stream_clock d_clock;
    std::optional<timestamp> d_origin; // When the simulation began: Doppler and skew count from it.
    double d_elapsed_s = 0;            // From the origin to input sample d_elapsed_at.
    index d_elapsed_at = 0;
    bool d_time_broken = true;
    std::vector<sample> d_sum;
    std::vector<sample> d_shifted;
};

} // namespace gr::geocast::dsp
