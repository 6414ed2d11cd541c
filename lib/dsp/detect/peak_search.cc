// SPDX-License-Identifier: GPL-3.0-or-later
#include "peak_search.h"

#include "dsp/kernels/kernels.h"

namespace gr::geocast::dsp
{
namespace
{

constexpr index base_tile = 4096;

// The first score that reaches the threshold, or `last`. Whole runs are tested at once.
const std::uint16_t* first_crossing(const std::uint16_t* first, const std::uint16_t* last,
                                    std::uint16_t threshold)
{
    constexpr index run = 64;
    for (; last - first > run; first += run) {
        std::uint16_t crossings = 0;
        for (index i = 0; i < run; ++i)
            crossings += first[i] >= threshold;
        if (crossings)
            break;
    }
    return std::find_if(first, last, [=](auto score) { return score >= threshold; });
}

} // namespace

peak_search::peak_search(index sps, std::uint16_t threshold, index later_symbols)
    : d_sps(sps), d_overlap((peak_symbols + later_symbols) * sps),
      d_tile(base_tile + later_symbols * sps), d_threshold(threshold), d_scores(d_tile)
{
}

void peak_search::reset(sample dc)
{
    d_first = d_end = 0;
    d_faults.dc = dc;
}

const sample* peak_search::read(stream_view samples, index first, index count)
{
    const index end = first + count + preamble_symbols * d_sps - 1;
    return d_faults.undone(samples, first, end, d_without_dc).at(first);
}

std::optional<peak_search::peak> peak_search::find_peak(stream_view samples, index first, index end)
{
    const index peak_span = peak_symbols * d_sps;
    std::uint16_t* const scores = d_scores.data();
    while (first < end) {
        if (first < d_first || first >= d_end - d_overlap) {
            d_first = first;
            d_end = std::min(end + d_overlap, first + d_tile);
            d_top = score(read(samples, first, d_end - first), scores, d_end - first);
        }
        const index stop = std::min(end, d_end - d_overlap);
        if (d_top >= d_threshold) {
            const auto* const last = scores + (stop - d_first);
            const auto* const crossing =
                first_crossing(scores + (first - d_first), last, d_threshold);
            if (crossing != last)
                return peak{d_first + (crossing - scores),
                            d_first + (std::max_element(crossing, crossing + peak_span) - scores)};
        }
        first = stop;
    }
    return std::nullopt;
}

} // namespace gr::geocast::dsp
