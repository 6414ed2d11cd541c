// SPDX-License-Identifier: GPL-3.0-or-later
#include "rect_filters.h"

#include "dsp/common/hermitian.h"
#include "dsp/common/pulses.h"

namespace gr::geocast::dsp
{
namespace
{

// Penalties, relative to white noise. The band edge is a triangle about the Nyquist frequency.
constexpr double interference_weight = 1e5;
constexpr double edge_weight = 12;
constexpr double edge_half_width = 0.02;

// The filter of least penalty that passes the symbol of `slot`. `turns` slots take turns around it.
std::vector<sample> design(const waveform& waveform, index slot, index turns)
{
    const index sps = waveform.sps;
    const index size = sps + 2 * band_edge_margin;
    complex_vector penalty(size * size);
    for (index a = 0; a < size; ++a) {
        for (index b = 0; b < size; ++b) {
            const double x = pi * edge_half_width * (a - b);
            const double edge = a == b ? 1 : std::pow(std::sin(x) / x, 2);
            penalty[a * size + b] = (a == b) + edge_weight * ((a + b) % 2 ? -edge : edge);
        }
    }

    complex_vector wanted;
    const index reach = band_edge_margin / sps + 1;
    for (index neighbour = -reach; neighbour <= reach; ++neighbour) {
        const auto pulse = rect_on_offset(waveform, (slot + neighbour + reach * turns) % turns);
        complex_vector seen(size);
        for (index k = 0; k < sps; ++k)
            if (const index at = band_edge_margin + neighbour * sps + k; at >= 0 && at < size)
                seen[at] = pulse[k];
        if (neighbour == 0)
            wanted = seen;
        else
            for (index i = 0; i < size * size; ++i)
                penalty[i] += interference_weight * seen[i / size] * std::conj(seen[i % size]);
    }

    const complex_vector weights = solve_hermitian(penalty, wanted);
    std::complex<double> gain;
    for (index m = 0; m < size; ++m)
        gain += std::conj(weights[m]) * wanted[m];
    std::vector<sample> taps;
    for (const auto weight : weights)
        taps.emplace_back(std::conj(weight) / gain);
    return taps;
}

template <class Design>
slot_filters<filter_bank> make_filters(const waveform& waveform, index size, Design design)
{
    const index slots = length(waveform.slots);
    slot_filters<filter_bank> filters{{1, size}, {slots, size}};
    filters.reference.set(0, design(0, 1));
    for (index slot = 0; slot < slots; ++slot)
        filters.round_robin.set(slot, design(slot, slots));
    return filters;
}

} // namespace

slot_filters<filter_bank> matched_rect_filters(const waveform& waveform)
{
    return make_filters(waveform, waveform.sps, [&](index slot, index) {
        std::vector<sample> taps;
        for (const auto value : rect_on_offset(waveform, slot))
            taps.emplace_back(std::conj(value));
        return taps;
    });
}

slot_filters<filter_bank> band_edge_rect_filters(const waveform& waveform)
{
    return make_filters(waveform, waveform.sps + 2 * band_edge_margin,
                        [&](index slot, index turns) { return design(waveform, slot, turns); });
}

slot_filters<pair_bank> paired_rect_filters(const waveform& waveform)
{
    const index slots = length(waveform.slots);
    const auto set = [&](pair_bank& bank, index slot, index turns) {
        const auto pulse = rect_on_offset(waveform, slot);
        bank.set(slot, design(waveform, slot, turns), sample(pulse[1] / pulse[0]));
    };
    slot_filters<pair_bank> filters{pair_bank(1), pair_bank(slots)};
    set(filters.reference, 0, 1);
    for (index slot = 0; slot < slots; ++slot)
        set(filters.round_robin, slot, slots);
    return filters;
}

} // namespace gr::geocast::dsp
