// SPDX-License-Identifier: GPL-3.0-or-later
#include "dc_estimators.h"

#include "dsp/common/oscillators.h"

#include <numeric>
#include <utility>

namespace gr::geocast::dsp
{
namespace
{

constexpr index part_symbols = 16;

// An estimate's power over its variance. With 16 parts, chance exceeds it once in two million.
constexpr double significance = 25;

// Of the signal's power. So little costs 256-QAM 0.1 dB.
constexpr double negligible_dc = 3e-5;

constexpr index training_parts = training_symbols / part_symbols;
using part_sums = std::array<sample, training_parts>;

// The sums of each part, with DC shifted back to zero frequency.
part_sums sum_parts(const training& symbols, double frequency)
{
    training shifted;
    shift_frequency(symbols.data(), frequency, training_centre, shifted.data(),
                    training_parts * part_symbols);
    part_sums sums;
    for (index part = 0; part < training_parts; ++part) {
        sample* const terms = &shifted[part * part_symbols];
        for (index half = part_symbols / 2; half > 0; half /= 2)
            for (index k = 0; k < half; ++k)
                terms[k] += terms[k + half];
        sums[part] = terms[0];
    }
    return sums;
}

// Takes their mean off the values, and returns it.
template <std::size_t Count>
sample remove_mean(std::array<sample, Count>& values)
{
    const sample mean = std::accumulate(values.begin(), values.end(), sample{}) / float{Count};
    for (sample& value : values)
        value -= mean;
    return mean;
}

template <std::size_t Count>
sample product(const std::array<sample, Count>& a, const std::array<sample, Count>& b)
{
    return correlate(a.data(), b.data(), Count);
}

} // namespace

dc_follower::dc_follower(index sps) : d_weights(part_symbols * sps)
{
    const index size = length(d_weights);
    for (index i = 0; i < size; ++i)
        d_weights[i] = static_cast<float>(2 * std::pow(std::sin(pi * (i + 0.5) / size), 2) / size);
}

bool dc_follower::update(const sample* samples)
{
    constexpr index parts = symbols / part_symbols;
    const index size = length(d_weights);
    std::array<sample, parts> means;
    for (index part = 0; part < parts; ++part)
        means[part] = correlate(samples + part * size, d_weights.data(), size);
    const sample mean = remove_mean(means);
    const double by_chance = significance * product(means, means).real() / (parts * (parts - 1));
    if (!(std::norm(mean - d_value) > by_chance) || !std::isfinite(std::norm(mean)))
        return false;
    const sample value = std::norm(mean) > by_chance ? mean : sample{};
    return std::exchange(d_value, value) != value;
}

// A straight line through the parts' sums, heard against known, meets zero at the DC. Its slope is
// the channel's gain at that one frequency, so echoes within a part do not pass for DC.
dc_fit fit_dc(const training& heard, const training& known, double frequency)
{
    part_sums y = sum_parts(heard, frequency);
    part_sums x = sum_parts(known, frequency);
    const sample mean_y = remove_mean(y);
    const sample mean_x = remove_mean(x);
    const float spread = product(x, x).real();
    const sample gain = product(y, x) / spread;
    for (index part = 0; part < training_parts; ++part)
        y[part] -= gain * x[part];
    const sample sum = mean_y - gain * mean_x;
    const double variance = product(y, y).real() / (training_parts - 2) *
                            (1.0 / training_parts + std::norm(mean_x) / spread);
    const sample value = sum / float{part_symbols};
    if (!std::isfinite(std::norm(value)))
        return {};
    return {value, std::norm(sum) > significance * variance &&
                       std::norm(value) > negligible_dc * std::norm(gain)};
}

} // namespace gr::geocast::dsp
