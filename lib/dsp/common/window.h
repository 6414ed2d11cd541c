// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "numbers.h"

#include <algorithm>
#include <vector>

namespace gr::geocast::dsp
{

// Samples that lie in one piece, addressed by position in their stream.
struct stream_view {
    const sample* items;
    index first;
    index end;

    const sample* at(index position) const { return items + (position - first); }
};

// The recent part of a stream, in one piece and addressed by position in the stream.
class window
{
public:
    // Starts again at position 0, with `history` zeros before it.
    void reset(index history)
    {
        skip_to(-history);
        pad(history);
    }

    // Forgets everything, and goes on at this position.
    void skip_to(index position) { d_first = d_kept = d_end = position; }

    // Adds `count` items and returns them, to be filled in.
    sample* extend(index count)
    {
        // Moving only when as much is dropped as kept bounds the cost for each item.
        if (d_kept - d_first > std::max<index>(d_end - d_kept, 4096)) {
            copy_samples(at(d_kept), d_end - d_kept, d_items.data());
            d_first = d_kept;
        }
        d_end += count;
        if (d_end - d_first > length(d_items))
            d_items.resize(d_end - d_first);
        return d_items.data() + (d_end - count - d_first);
    }

    void append(const sample* items, index count) { copy_samples(items, count, extend(count)); }
    void pad(index count) { std::fill_n(extend(count), count, sample{}); }
    void forget_before(index position) { d_kept = std::clamp(position, d_kept, d_end); }

    const sample* at(index position) const { return d_items.data() + (position - d_first); }
    sample* at(index position) { return d_items.data() + (position - d_first); }
    index end() const { return d_end; }
    stream_view view() const { return {d_items.data(), d_first, d_end}; }

private:
    std::vector<sample> d_items;
    index d_first = 0;
    index d_kept = 0;
    index d_end = 0;
};

} // namespace gr::geocast::dsp
