#include "constellation.h"

#include <array>

namespace gr::geocast::dsp
{
namespace
{

constexpr std::array<int, 6> bits_of = {1, 2, 3, 4, 6, 8};

int gray(int level) { return level ^ (level >> 1); }

// The nearest of the levels 0 to `top`, which lie 2 margins apart about zero. NaN gives 0.
int level_of(float value, float per_step, int top)
{
    const float place = value * per_step + 0.5f * (top + 1);
    const float above = place > 0 ? place : 0;
    return static_cast<int>(above < top ? above : top);
}

// The Gray label of the nearest eighth of a turn is three signs, seen from a sixteenth further on.
int psk8_label(sample symbol)
{
    const sample z = symbol * sample(0.92387953f, 0.38268343f);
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
      d_top_i((1 << (d_bits + 1) / 2) - 1), d_top_q((1 << d_bits / 2) - 1), d_points(1 << d_bits)
{
    if (modulation == modulation::psk8) {
        d_margin = static_cast<float>(std::sin(pi / 8));
        for (int k = 0; k < 8; ++k)
            d_points[gray(k)] = sample(phasor(k / 8.0));
        return;
    }
    d_margin = std::sqrt(3.f / (d_top_i * (d_top_i + 2) + d_top_q * (d_top_q + 2)));
    for (int i = 0; i <= d_top_i; ++i)
        for (int q = 0; q <= d_top_q; ++q)
            d_points[gray(i) << d_bits / 2 | gray(q)] =
                d_margin * sample(2 * i - d_top_i, 2 * q - d_top_q);
}

void constellation::decide(const sample* __restrict symbols, std::uint8_t* __restrict labels,
                           float* __restrict errors, index count) const
{
    if (d_modulation == modulation::psk8) {
        for (index k = 0; k < count; ++k) {
            labels[k] = static_cast<std::uint8_t>(psk8_label(symbols[k]));
            errors[k] = std::norm(symbols[k] - d_points[labels[k]]);
        }
        return;
    }
    // Locals and plain floats let the compiler vectorise this loop.
    const float margin = d_margin;
    const int top_i = d_top_i;
    const int top_q = d_top_q;
    const int shift = d_bits / 2;
    const auto* parts = reinterpret_cast<const float*>(symbols);
    for (index k = 0; k < count; ++k) {
        const int i = level_of(parts[2 * k], 0.5f / margin, top_i);
        const int q = level_of(parts[2 * k + 1], 0.5f / margin, top_q);
        const float error_i = parts[2 * k] - margin * (2 * i - top_i);
        const float error_q = parts[2 * k + 1] - margin * (2 * q - top_q);
        labels[k] = static_cast<std::uint8_t>(gray(i) << shift | gray(q));
        errors[k] = error_i * error_i + error_q * error_q;
    }
}

sample constellation::nearest(sample symbol) const
{
    if (d_modulation == modulation::psk8)
        return d_points[psk8_label(symbol)];
    const float per_step = 0.5f / d_margin;
    return d_margin * sample(2 * level_of(symbol.real(), per_step, d_top_i) - d_top_i,
                             2 * level_of(symbol.imag(), per_step, d_top_q) - d_top_q);
}

double constellation::trust(double noise) const
{
    // Wrong decisions follow the error and so hide it. This fits the slope that is left.
    const double clearance = d_margin * d_margin / noise;
    return 1 - std::exp(-clearance * clearance / 4);
}

} // namespace gr::geocast::dsp
