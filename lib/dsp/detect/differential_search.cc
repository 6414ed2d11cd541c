// SPDX-License-Identifier: GPL-3.0-or-later
#include "differential_search.h"

#include "dsp/kernels/kernels.h"

#include <array>
#include <numeric>

namespace gr::geocast::dsp
{
namespace
{

// Noise crosses this once in 20 000 samples.
constexpr std::uint16_t threshold = 50 * 50;

constexpr index bins = 2 * preamble_symbols;

// The mean step gives the frequency to 0.015 turns a symbol at 3 dB. The peak is sought this near.
constexpr index side_bins = 14;

// The share of the energy that the peak must explain.
constexpr float least_likeness = 0.15f;

// The steps are nearly periodic: they have sidelobes of up to 0.72 at multiples of this many
// symbols.
constexpr index sidelobe_spacing = 8;
constexpr index sidelobe_reach = 96;
constexpr index heard_symbols = preamble_symbols + sidelobe_reach;

constexpr index step_count = preamble_symbols - 1;

// The correlation with the preamble's steps, unless it is only a sidelobe of a later one.
std::optional<sample> correlate_steps(const sample* symbols)
{
    static const auto known = [] {
        std::array<sample, step_count> known;
        for (index k = 0; k < step_count; ++k)
            known[k] = static_cast<float>(preamble_sign(k) * preamble_sign(k + 1));
        return known;
    }();
    std::array<sample, heard_symbols - 1> steps;
    for (index k = 0; k < length(steps); ++k)
        steps[k] = symbols[k + 1] * std::conj(symbols[k]);
    const auto at = [&](index lag) { return correlate(&steps[lag], known.data(), step_count); };
    const sample own = at(0);
    for (index lag = sidelobe_spacing; lag <= sidelobe_reach; lag += sidelobe_spacing)
        if (std::norm(std::complex<double>(at(lag))) > std::norm(std::complex<double>(own)))
            return std::nullopt;
    return own;
}

} // namespace

differential_search::differential_search(index sps, double min_frequency, double max_frequency)
    : peak_search(sps, threshold, sidelobe_reach), d_min_frequency(min_frequency),
      d_max_frequency(max_frequency + 0.5 / bins), d_spectrum(bins, fft::forward)
{
}

std::uint16_t differential_search::score(const sample* samples, std::uint16_t* scores, index count)
{
    return kernels().score_steps(samples, d_sps, scores, count);
}

// A quick test on the scores, which spares most sidelobes the exact one.
bool differential_search::is_plainly_sidelobe(index position) const
{
    for (index lag = sidelobe_spacing; lag <= sidelobe_reach; lag += sidelobe_spacing)
        if (2 * score_at(position + lag * d_sps) > 3 * score_at(position))
            return true;
    return false;
}

std::optional<double> differential_search::measure_frequency(const sample* preamble)
{
    std::array<sample, heard_symbols> symbols;
    for (index k = 0; k < heard_symbols; ++k, preamble += d_sps)
        symbols[k] = std::accumulate(preamble + 1, preamble + d_sps, preamble[0]);
    const auto steps = correlate_steps(symbols.data());
    const double mean_step = steps ? std::arg(*steps) / (2 * pi) : NAN;
    if (!(std::abs(mean_step) < d_max_frequency + double{side_bins} / bins))
        return std::nullopt;

    sample* const tone = d_spectrum.input(); // The preamble without its signs.
    for (index k = 0; k < preamble_symbols; ++k)
        tone[k] = symbols[k] * static_cast<float>(preamble_sign(k));
    const sample* const spectrum = d_spectrum.run();
    const auto power = [&](index bin) { return std::norm(spectrum[bin & (bins - 1)]); };
    const index centre = std::lround(mean_step * bins);
    index peak = centre;
    for (index bin = centre - side_bins; bin <= centre + side_bins; ++bin)
        if (power(bin) > power(peak))
            peak = bin;
    const double frequency = static_cast<double>(peak) / bins;
    const float energy = correlate(tone, tone, preamble_symbols).real();
    if (power(peak) > least_likeness * preamble_symbols * energy &&
        std::abs(frequency) > d_min_frequency && std::abs(frequency) < d_max_frequency)
        return frequency;
    return std::nullopt;
}

std::optional<candidate> differential_search::find(stream_view samples, index& next, index end)
{
    while (const auto peak = find_peak(samples, next, end)) {
        next = peak->crossing + peak_symbols * d_sps;
        if (is_plainly_sidelobe(peak->position))
            continue;
        if (const auto frequency =
                measure_frequency(read(samples, peak->position, sidelobe_reach * d_sps + 1)))
            return candidate{peak->position, *frequency};
    }
    next = std::max(next, end);
    return std::nullopt;
}

} // namespace gr::geocast::dsp
