// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "clock.h"

#include <deque>

namespace gr::geocast::dsp
{

// The recent times of a stream whose time may jump, addressed by position in the stream.
class timeline
{
public:
    void reset(timestamp time) { d_marks = {{0, time}}; }

    // Gives a new time to the items from `position` on. None before `oldest` is asked for again.
    void jump(index position, timestamp time, index oldest)
    {
        d_marks.push_back({position, time});
        while (d_marks.size() > 1 && d_marks[1].position <= oldest)
            d_marks.pop_front();
    }

    void shift(double step_s)
    {
        for (mark& each : d_marks)
            each.time = plus(each.time, step_s);
    }

    // The time of the item at `position`, counted from the time that holds at `anchor`.
    timestamp at(index position, index anchor, double rate) const
    {
        auto last = d_marks.rbegin();
        while (last->position > anchor && std::next(last) != d_marks.rend())
            ++last;
        return after(last->time, position - last->position, rate);
    }

private:
    struct mark {
        index position;
        timestamp time;
    };

    std::deque<mark> d_marks;
};

} // namespace gr::geocast::dsp
