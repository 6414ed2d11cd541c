// SPDX-License-Identifier: GPL-3.0-or-later
// What the buffers of a stopped flowgraph hold. GNU Radio empties them when it starts again.
#pragma once

#include "tags.h"

#include <gnuradio/block_detail.h>

namespace gr::geocast
{

// Items of one stream with their tags, whose offsets count from the first item.
struct stretch {
    std::vector<dsp::sample> items;
    tag_list tags;

    void append(const stretch& more);
    void drop_front(dsp::index count);
};

// The block that writes a buffer, or nothing if it is gone.
gr::block_sptr writer_of(gr::buffer& buffer);

// The most items that any reader has taken.
std::uint64_t furthest_read(gr::buffer& buffer);

// The tags from item `first` up to `end`.
tag_list tags_between(gr::buffer& buffer, std::uint64_t first, std::uint64_t end);

// The items from `first` up to `end`, which some reader must not have taken yet.
std::vector<dsp::sample> items_between(gr::buffer& buffer, std::uint64_t first, std::uint64_t end);

} // namespace gr::geocast
