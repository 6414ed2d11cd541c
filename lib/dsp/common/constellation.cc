// SPDX-License-Identifier: GPL-3.0-or-later
#include "constellation.h"

#include <array>

namespace gr::geocast::dsp
{
namespace
{

constexpr std::array<int, 6> bits_of = {1, 2, 3, 4, 6, 8};

constexpr sample psk8_half_step(0.92387953f, 0.38268343f);

// The Gray label of the nearest eighth of a turn is three signs, seen from a sixteenth further on.
int psk8_label(sample symbol)
{
    const sample z = symbol * psk8_half_step;
    return (z.imag() < 0) << 2 | (z.real() < 0) << 1 | (std::abs(z.imag()) > std::abs(z.real()));
}

} // namespace

const constellation& constellation::of(modulation modulation)
{
    static const auto all = [] {
        std::vector<constellation> all;
        for (int m = 0; m < length(bits_of); ++m)
            all.push_back(constellation(static_cast<geocast::modulation>(m)));
        return all;
    }();
    return all[static_cast<int>(modulation)];
}

constellation::constellation(modulation modulation)
    : d_modulation(modulation), d_bits(bits_of[static_cast<int>(modulation)]),
      d_grid{0, (1 << (d_bits + 1) / 2) - 1, (1 << d_bits / 2) - 1, d_bits / 2},
      d_points(1 << d_bits)
{
    auto& [margin, top_i, top_q, q_bits] = d_grid;
    if (modulation == modulation::psk8) {
        margin = static_cast<float>(std::sin(pi / 8));
        for (int k = 0; k < 8; ++k)
            d_points[gray(k)] = sample(phasor(k / 8.0));
        return;
    }
    margin = std::sqrt(3.f / (top_i * (top_i + 2) + top_q * (top_q + 2)));
    for (int i = 0; i <= top_i; ++i)
        for (int q = 0; q <= top_q; ++q)
            d_points[gray(i) << q_bits | gray(q)] = margin * sample(2 * i - top_i, 2 * q - top_q);
}

void constellation::map(const std::uint8_t* labels, sample* symbols, index count) const
{
    const sample* const points = d_points.data();
#pragma GCC unroll 4
    for (index k = 0; k < count; ++k)
        copy_samples(points + labels[k], 1, symbols + k);
}

void constellation::decide(const sample* symbols, std::uint8_t* labels, float* errors,
                           index count) const
{
    if (d_modulation != modulation::psk8)
        return kernels().decide(symbols, d_grid, labels, errors, count);
    for (index k = 0; k < count; ++k) {
        labels[k] = static_cast<std::uint8_t>(psk8_label(symbols[k]));
        errors[k] += std::norm(symbols[k] - d_points[labels[k]]);
    }
}

void constellation::boundary_distances(const sample* symbols, int plane,
                                       float* __restrict distances, index count) const
{
    const auto* const parts = reinterpret_cast<const float*>(symbols);
    const int i_bits = d_bits - d_grid.q_bits;
    if (d_modulation == modulation::psk8) {
        for (index k = 0; k < count; ++k) {
            const sample z = symbols[k] * psk8_half_step;
            const float diagonal = (std::abs(z.imag()) - std::abs(z.real())) * 0.70710678f;
            distances[k] = plane == 0 ? -z.imag() : plane == 1 ? -z.real() : diagonal;
        }
    } else if (plane == 0 || plane == i_bits) {
        const float* const axis = parts + (plane != 0);
        for (index k = 0; k < count; ++k)
            distances[k] = axis[2 * k];
    } else { // Each further bit of a Gray label folds the axis once more.
        const float fold = margin() * static_cast<float>(1 << (i_bits - plane % i_bits));
        for (index k = 0; k < count; ++k)
            distances[k] = fold - std::abs(distances[k]);
    }
}

sample constellation::nearest_psk8(sample symbol) const { return d_points[psk8_label(symbol)]; }

constellation::phase_miss constellation::miss(const sample* symbols, sample rotation,
                                              index count) const
{
    if (d_modulation != modulation::psk8) {
        const sample sums = kernels().match(symbols, rotation, d_grid, count);
        return {sums.imag() / sums.real(), sums.real()};
    }
    float sum = 0;
    for (index k = 0; k < count; ++k)
        sum += (rotation * symbols[k] * std::conj(nearest(rotation * symbols[k]))).imag();
    return {sum / count, static_cast<float>(count)};
}

double constellation::trust(double noise) const
{
    // Wrong decisions follow the error and so hide it. This fits the slope that is left.
    const double clearance = margin() * margin() / noise;
    return 1 - std::exp(-clearance * clearance / 4);
}

} // namespace gr::geocast::dsp
