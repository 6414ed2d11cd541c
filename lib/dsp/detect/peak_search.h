// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "front_end_faults.h"

#include <optional>

namespace gr::geocast::dsp
{

// A place where a preamble may start.
struct candidate {
    index position;
    double frequency; // In turns a symbol.
};

// Scores each position of a stream as the start of a preamble, a tile at a time, and finds peaks.
class peak_search
{
public:
    // The strongest path is taken from this many symbols after the first that is heard.
    static constexpr index peak_symbols = 4;

    // Forgets the scores, as it must whenever samples change, and takes `dc` off from now on.
    void reset(sample dc);

    // The positions that one tile serves.
    index stride() const { return d_tile - d_overlap; }

protected:
    struct peak {
        index crossing;
        index position;
    };

    // The scores of `later_symbols` after a peak can be read, too.
    peak_search(index sps, std::uint16_t threshold, index later_symbols = 0);
    ~peak_search() = default;

    // The first peak that crosses the threshold from `first` up to `end`. The samples must reach a
    // preamble, peak_symbols and later_symbols beyond `end`.
    std::optional<peak> find_peak(stream_view samples, index first, index end);

    // The samples of the preambles that start at `count` positions from `first` on, without DC.
    const sample* read(stream_view samples, index first, index count);

    // Fills in the scores of a tile that starts at d_first, and returns the highest.
    virtual std::uint16_t score(const sample* samples, std::uint16_t* scores, index count) = 0;

    std::uint16_t score_at(index position) const { return d_scores[position - d_first]; }

    const index d_sps;
    const index d_overlap; // Of one tile with the next.
    const index d_tile;
    const std::uint16_t d_threshold;
    index d_first = 0;

private:
    index d_end = 0;
    std::uint16_t d_top = 0;
    std::vector<std::uint16_t> d_scores;
    front_end_faults d_faults;
    aligned_samples d_without_dc;
};

} // namespace gr::geocast::dsp
