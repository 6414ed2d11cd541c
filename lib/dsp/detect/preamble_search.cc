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

} // namespace

preamble_search::preamble_search(index sps, double max_frequency)
    : peak_search(sps, threshold),
      d_side_bins(static_cast<int>(std::ceil(max_frequency / bin_turns - 0.5))), d_bins(d_tile),
      d_trial(d_tile), d_shifted(d_tile + preamble_symbols * sps)
{
}

std::uint16_t preamble_search::score(const sample* samples, std::uint16_t* scores, index count)
{
    std::uint16_t highest = kernels().score_preamble(samples, d_sps, scores, count);
    if (d_side_bins > 0)
        std::fill_n(d_bins.begin(), count, 0);
    for (int bin = -d_side_bins; bin <= d_side_bins; ++bin) {
        if (bin == 0)
            continue;
        const std::uint64_t step = fixed_phase(-bin * bin_turns / d_sps);
        rotate_stream(samples, 0, step, d_shifted.data(), count + preamble_symbols * d_sps - 1,
                      d_first);
        const auto top = kernels().score_preamble(d_shifted.data(), d_sps, d_trial.data(), count);
        if (top < threshold)
            continue;
        highest = std::max(highest, top);
        for (index i = 0; i < count; ++i) {
            if (d_trial[i] > scores[i]) {
                scores[i] = d_trial[i];
                d_bins[i] = static_cast<std::int8_t>(bin);
            }
        }
    }
    return highest;
}

std::optional<candidate> preamble_search::find(stream_view samples, index first, index end)
{
    const auto peak = find_peak(samples, first, end);
    if (!peak)
        return std::nullopt;
    return candidate{peak->position, d_bins[peak->position - d_first] * bin_turns};
}

} // namespace gr::geocast::dsp
