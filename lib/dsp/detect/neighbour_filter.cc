// SPDX-License-Identifier: GPL-3.0-or-later
#include "neighbour_filter.h"

#include "dsp/kernels/kernels.h"

#include <numeric>
#include <utility>

namespace gr::geocast::dsp
{
namespace
{

// In symbol rates. An rrc pulse has 0.3% of its energy beyond this.
constexpr double half_band = 0.6;

// Powers are averaged over this many bins on each side. A neighbour is a run of bins above the
// edge level with at least one above the peak level, both relative to the band's. The link's own
// signal, however far its carrier is off, reaches that peak less than once in 1e8 blocks.
constexpr index side_bins = 2;
constexpr float edge_level = 2;
constexpr float peak_level = 14;

constexpr index dc_bins = 2; // On each side.

// A pulse's tail at the very end of a block would pass for a neighbour. So the band's level is
// taken as no less than this share of the block's energy, most of which the window has hidden.
constexpr float negligible_share = 1e-4f;

constexpr float overlap_gain = 9.f / 8;

} // namespace

neighbour_filter::neighbour_filter(const waveform& waveform)
    : d_window(block_symbols * waveform.sps), d_powers(d_window.size()),
      d_spectrum(length(d_window), fft::forward), d_neighbours(length(d_window), fft::backward)
{
    const index size = length(d_window);
    for (index i = 0; i < size; ++i)
        d_window[i] = static_cast<float>(std::pow(std::sin(pi * (i + 0.5) / size), 2));

    // With rrc an offset turns whole symbols, and leaves the spectrum where it is.
    double lowest = 0;
    double highest = 0;
    for (const slot& slot : waveform.slots) {
        if (waveform.pulse == pulse_shape::rect) {
            lowest = std::min(lowest, slot.offset_hz / waveform.symbol_rate);
            highest = std::max(highest, slot.offset_hz / waveform.symbol_rate);
        }
    }
    d_first_bin = floor_index((highest + half_band) * block_symbols) + 1;
    d_end_bin = size - floor_index((half_band - lowest) * block_symbols);
}

// The power of one bin, if all that is in the band were on the reference slot.
float neighbour_filter::band_level(const sample* block, const sample* spectrum) const
{
    const auto energy = [](const sample* first, const sample* end) {
        return correlate(first, first, end - first).real();
    };
    const index size = length(d_window);
    const float in_band = energy(spectrum + dc_bins + 1, spectrum + d_first_bin) +
                          energy(spectrum + d_end_bin, spectrum + size - dc_bins);
    return std::max(in_band / float{2 * half_band * block_symbols},
                    negligible_share * energy(block, block + size));
}

bool neighbour_filter::copy_strong_runs(const sample* spectrum, float level)
{
    for (index bin = d_first_bin - side_bins; bin < d_end_bin + side_bins; ++bin)
        d_powers[bin] = std::norm(spectrum[bin]) / (2 * side_bins + 1);
    bool found = false;
    index first = d_first_bin;
    float peak = 0;
    for (index bin = d_first_bin; bin <= d_end_bin; ++bin) {
        const float* const near = &d_powers[bin - side_bins];
        const float power =
            bin < d_end_bin ? std::accumulate(near, near + 2 * side_bins + 1, 0.f) : 0;
        if (power > edge_level * level) {
            peak = std::max(peak, power);
            continue;
        }
        if (peak > peak_level * level) {
            if (!std::exchange(found, true))
                std::fill_n(d_neighbours.input(), d_neighbours.size(), sample{});
            copy_samples(spectrum + first, bin - first, d_neighbours.input() + first);
        }
        first = bin + 1;
        peak = 0;
    }
    return found;
}

const sample* neighbour_filter::extract(const sample* block)
{
    if (d_first_bin >= d_end_bin)
        return nullptr;
    const index size = length(d_window);
    sample* const windowed = d_spectrum.input();
    for (index i = 0; i < size; ++i)
        windowed[i] = block[i] * d_window[i];
    const sample* const spectrum = d_spectrum.run();
    const float level = band_level(block, spectrum);
    if (!std::isnormal(level) || !copy_strong_runs(spectrum, level))
        return nullptr;
    sample* const neighbours = d_neighbours.run();
    const float gain = 1 / (overlap_gain * size);
    for (index i = 0; i < size; ++i)
        neighbours[i] *= gain * d_window[i];
    return neighbours;
}

} // namespace gr::geocast::dsp
