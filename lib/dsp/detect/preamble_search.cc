// SPDX-License-Identifier: GPL-3.0-or-later
#include "preamble_search.h"

#include "dsp/common/oscillators.h"
#include "dsp/kernels/kernels.h"

namespace gr::geocast::dsp
{
namespace
{

// Noise crosses this once in a million samples; at 3 dB a preamble averages over 95 squared.
constexpr std::uint16_t threshold = 60 * 60;

// Half a bin turns the preamble by a quarter turn from end to end, and costs 1 dB.
constexpr double bin_turns = 0.004;

constexpr index tile = 2048;

// The first score that reaches the threshold, or `last`. Whole runs are tested at once.
const std::uint16_t* first_crossing(const std::uint16_t* first, const std::uint16_t* last)
{
    constexpr index run = 64;
    for (; last - first > run; first += run) {
        std::uint16_t crossings = 0;
        for (index i = 0; i < run; ++i)
            crossings += first[i] >= threshold;
        if (crossings)
            break;
    }
    return std::find_if(first, last, [](auto score) { return score >= threshold; });
}

} // namespace

preamble_search::preamble_search(index sps, double max_frequency)
    : d_sps(sps), d_side_bins(static_cast<int>(std::ceil(max_frequency / bin_turns - 0.5))),
      d_scores(tile), d_bins(tile), d_trial(tile), d_shifted(tile + preamble_symbols * sps)
{
}

void preamble_search::score(stream_view samples, index first, index end)
{
    d_first = first;
    d_end = end;
    const index count = end - first;
    d_top = kernels().score_preamble(samples.at(first), d_sps, d_scores.data(), count);
    if (d_side_bins > 0)
        std::fill_n(d_bins.begin(), count, 0);
    for (int bin = -d_side_bins; bin <= d_side_bins; ++bin) {
        if (bin == 0)
            continue;
        const std::uint64_t step = fixed_phase(-bin * bin_turns / d_sps);
        spin(samples.at(first), 0, step, d_shifted.data(), count + preamble_symbols * d_sps - 1,
             first);
        const auto top = kernels().score_preamble(d_shifted.data(), d_sps, d_trial.data(), count);
        if (top < threshold)
            continue;
        d_top = std::max(d_top, top);
        for (index i = 0; i < count; ++i) {
            if (d_trial[i] > d_scores[i]) {
                d_scores[i] = d_trial[i];
                d_bins[i] = static_cast<std::int8_t>(bin);
            }
        }
    }
}

std::optional<candidate> preamble_search::find(stream_view samples, index first, index end)
{
    const index peak_span = peak_symbols * d_sps;
    while (first < end) {
        if (first < d_first || first >= d_end - peak_span)
            score(samples, first, std::min(end + peak_span, first + tile));
        const index stop = std::min(end, d_end - peak_span);
        if (d_top >= threshold) {
            const std::uint16_t* const scores = d_scores.data();
            const auto* const last = scores + (stop - d_first);
            const auto* const crossing = first_crossing(scores + (first - d_first), last);
            if (crossing != last) {
                const index peak = std::max_element(crossing, crossing + peak_span) - scores;
                return candidate{d_first + peak, d_bins[peak] * bin_turns};
            }
        }
        first = stop;
    }
    return std::nullopt;
}

} // namespace gr::geocast::dsp
