// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/common/clock.h"
#include "dsp/frame/heard_frame.h"
#include "dsp/frame/training.h"

#include <deque>

namespace gr::geocast
{

// What a gap in the samples has cost, as far as one frame shows it.
struct frame_loss {
    dsp::index missed = 0; // The frames before this one that the gap took whole.
    bool cut = false;      // Whether the gap reaches into this one.
};

// Tells from the sequence numbers around each gap in a stream how many frames were lost in it.
class loss_tracker
{
public:
    explicit loss_tracker(double symbol_rate) : d_symbol_rate(symbol_rate) {}

    // So many samples from this position on are spoilt. With a count of 0, some are missing there.
    void add_gap(dsp::index position, dsp::index count)
    {
        d_gaps.push_back({position, position + count});
        if (d_gaps.size() > most_gaps)
            d_gaps.pop_front();
    }

    // Takes the next frame, which lies from `first` up to `end`.
    frame_loss add_frame(const dsp::heard_frame& frame, dsp::index first, dsp::index end)
    {
        const auto has_gap = [&] { return !d_gaps.empty() && d_gaps.front().first < end; };
        const bool near_gap = has_gap();
        while (!d_gaps.empty() && d_gaps.front().end <= first)
            d_gaps.pop_front();
        frame_loss loss{0, has_gap()};
        if (near_gap && d_last) {
            const dsp::index missed =
                (frame.header.sequence - d_last->sequence - 1) % dsp::sequence_modulus;
            // More than had time to be sent shows another sender, or one that has begun again.
            const double symbols = dsp::since(frame.arrival_time, d_last->time) * d_symbol_rate;
            if (missed * dsp::training_symbols < symbols)
                loss.missed = missed;
        }
        d_last = {frame.header.sequence, frame.arrival_time};
        return loss;
    }

    void restart() { d_gaps.clear(); }

private:
    struct gap {
        dsp::index first;
        dsp::index end;
    };

    struct arrival {
        std::uint32_t sequence;
        timestamp time;
    };

    static constexpr std::size_t most_gaps = 1024;

    const double d_symbol_rate;
    std::deque<gap> d_gaps; // Those that end after the start of the last frame.
    std::optional<arrival> d_last;
};

} // namespace gr::geocast
