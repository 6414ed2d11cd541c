// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "segment_block.h"
#include "tag_clock.h"

namespace gr::geocast
{

// A block that takes symbols to send. Precoder and up-converter count slots from the start of a
// segment, so they must agree on where that is.
class transmit_block : public segment_block
{
protected:
    explicit transmit_block(double symbol_rate) : d_clock(key::tx_time, symbol_rate) {}

    // A burst has one time. On a plain stream, a time that only confirms the count starts nothing.
    bool starts_segment(const tag_list& tags) const final
    {
        if (find(tags, key::packet_len))
            return true;
        if (in_burst() || !find(tags, key::tx_time))
            return false;
        return find(tags, key::lead_len) || find(tags, key::slot_schedule) ||
               find(tags, key::sounding) || d_clock.read(tags).kind != tag_clock::change::none;
    }

    tag_clock d_clock;
};

} // namespace gr::geocast
