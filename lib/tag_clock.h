// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/common/clock.h"
#include "tags.h"

namespace gr::geocast
{

// The source of the time tags that these blocks make, which are never taken for rounded ones.
inline const pmt::pmt_t exact_time = pmt::mp("geocast");

// The time of a stream, kept from its time tags and a count of its items.
class tag_clock
{
public:
    enum class change {
        none,       // No tag, or one that confirms the count, perhaps rounded.
        correction, // The clock has been set better, and no item is missing.
        jump,
    };

    struct reading {
        change kind = change::none;
        double step_s = 0;
        bool exact = false;
    };

    tag_clock(pmt::pmt_t key, double rate) : d_key(std::move(key)), d_rate(rate), d_clock(rate) {}

    // What the tags on the next item say. `follow` also sets the clock by them.
    reading read(const tag_list& tags) const;
    reading follow(const tag_list& tags);

    // Takes the time in these tags as it stands, if there is one.
    void set(const tag_list& tags);

    void advance(dsp::index count) { d_clock.advance(count); }
    timestamp now() const { return d_clock.now(); }

private:
    const pmt::pmt_t d_key;
    const double d_rate;
    dsp::stream_clock d_clock;
    bool d_is_set = false;
    double d_clock_offset_s = 0; // What has been taken off the radio's own time.
};

} // namespace gr::geocast
