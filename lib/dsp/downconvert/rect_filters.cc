// SPDX-License-Identifier: GPL-3.0-or-later
#include "rect_filters.h"

#include "dsp/common/hermitian.h"
#include "dsp/common/pulses.h"

namespace gr::geocast::dsp
{
namespace
{

// The samples that a band-edge filter reads beyond each end of a symbol.
constexpr index margin = 7;

// Penalties, relative to white noise. The band edge is a triangle about the Nyquist frequency.
constexpr double interference_weight = 1500;
constexpr double edge_weight = 6;
constexpr double edge_half_width = 0.02;

template <class Design>
slot_filters make_filters(const waveform& waveform, index size, Design design)
{
    const index slots = length(waveform.slots);
    slot_filters filters{{1, size}, {slots, size}};
    filters.reference.set(0, design(0, 1));
    for (index slot = 0; slot < slots; ++slot)
        filters.round_robin.set(slot, design(slot, slots));
    return filters;
}

// Designs the filters for symbols that start `delay` samples late, from -0.5 to 0.5.
class band_edge_design
{
public:
    band_edge_design(const waveform& waveform, double delay)
        : d_sps(waveform.sps), d_size(d_sps + 2 * margin),
          d_start(margin + floor_index(delay) - interpolator().before()), d_noise(d_size * d_size)
    {
        std::vector<float> envelope;
        interpolator().read(delay - std::floor(delay), envelope);
        for (index slot = 0; slot < length(waveform.slots); ++slot) {
            const complex_vector pulse = rect_on_offset(waveform, slot);
            complex_vector& delayed = d_pulses.emplace_back(length(envelope) + d_sps - 1);
            for (index k = 0; k < d_sps; ++k)
                for (index m = 0; m < length(envelope); ++m)
                    delayed[k + m] += pulse[k] * double{envelope[m]};
        }
        for (index i = 0; i < d_size * d_size; ++i) {
            const index lag = i / d_size - i % d_size;
            const double x = pi * edge_half_width * lag;
            const double edge = lag == 0 ? 1 : std::pow(std::sin(x) / x, 2);
            d_noise[i] = (lag == 0) + edge_weight * (lag % 2 ? -edge : edge);
        }
    }

    index size() const { return d_size; }

    // The filter of least penalty that passes the symbol of `slot`, with `turns` slots taking
    // turns.
    std::vector<sample> operator()(index slot, index turns) const
    {
        complex_vector penalty = d_noise;
        const index reach = (margin + interpolator().after()) / d_sps + 1;
        for (index neighbour = -reach; neighbour <= reach; ++neighbour) {
            const complex_vector other =
                seen((slot + neighbour + reach * turns) % turns, neighbour);
            for (index a = 0; a < d_size && neighbour != 0; ++a)
                for (index b = 0; b < d_size; ++b)
                    penalty[a * d_size + b] += interference_weight * other[a] * std::conj(other[b]);
        }

        const complex_vector wanted = seen(slot, 0);
        const complex_vector weights = solve_hermitian(penalty, wanted);
        std::complex<double> gain;
        for (index m = 0; m < d_size; ++m)
            gain += std::conj(weights[m]) * wanted[m];
        std::vector<sample> taps;
        for (const auto weight : weights)
            taps.emplace_back(std::conj(weight) / gain);
        return taps;
    }

private:
    // What lies under the filter of a slot's pulse that was sent so many symbols later.
    complex_vector seen(index slot, index symbols) const
    {
        complex_vector part(d_size);
        for (index m = 0; m < d_size; ++m)
            if (const index k = m - d_start - symbols * d_sps; k >= 0 && k < length(d_pulses[slot]))
                part[m] = d_pulses[slot][k];
        return part;
    }

    index d_sps;
    index d_size;
    index d_start; // The tap at which a pulse begins.
    complex_vector d_noise;
    std::vector<complex_vector> d_pulses;
};

} // namespace

slot_filters matched_rect_filters(const waveform& waveform)
{
    return make_filters(waveform, waveform.sps, [&](index slot, index) {
        std::vector<sample> taps;
        for (const auto value : rect_on_offset(waveform, slot))
            taps.emplace_back(std::conj(value));
        return taps;
    });
}

band_edge_filters::placed band_edge_filters::at(double fraction)
{
    const index step = floor_index(fraction * steps + 0.5);
    const index nearest_sample = 2 * step >= steps;
    std::optional<slot_filters>& filters = d_filters[step % steps];
    if (!filters) {
        const band_edge_design design(d_waveform, double(step) / steps - nearest_sample);
        filters = make_filters(d_waveform, design.size(), std::cref(design));
    }
    return {*filters, nearest_sample - margin};
}

} // namespace gr::geocast::dsp
