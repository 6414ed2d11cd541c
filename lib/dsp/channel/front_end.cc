// SPDX-License-Identifier: GPL-3.0-or-later
#include "front_end.h"

#include "dsp/common/oscillators.h"

namespace gr::geocast::dsp
{
namespace
{

void quantise(float* parts, index count, int bits, double full_scale)
{
    const auto top = static_cast<float>(1 << (bits - 1));
    const auto step = static_cast<float>(full_scale / top);
    for (index i = 0; i < count; ++i)
        parts[i] = step * (std::clamp(std::floor(parts[i] / step), -top, top - 1) + 0.5f);
}

} // namespace

front_end::front_end(double sample_rate, std::uint64_t seed)
    : d_sample_rate(sample_rate), d_noise(seed), d_phase_noise(~seed)
{
}

void front_end::rotate(const channel_conditions& conditions, sample* samples, index count)
{
    const std::uint64_t step = fixed_step(conditions.cfo_hz, d_sample_rate);
    if (conditions.linewidth_hz == 0) {
        if (step != 0 || d_phase != 0)
            rotate_stream(samples, d_phase - step * d_count, step, samples, count, d_count);
        d_count += count;
        d_phase += step * count;
        return;
    }
    // The phase gains a variance of 2 pi linewidth each second; the real part has variance 1/2.
    const double turns = std::sqrt(conditions.linewidth_hz / (pi * d_sample_rate));
    d_phases.resize(count);
    d_phase_noise.draw(count, [&](const sample* noise, index first, index size) {
        for (index i = 0; i < size; ++i) {
            d_phases[first + i] = coarse(d_phase);
            d_phase += step + fixed_phase(turns * noise[i].real());
        }
    });
    kernels().rotate(samples, d_phases.data(), 1, samples, count);
}

void front_end::apply(const channel_conditions& conditions, sample* samples, index count)
{
    rotate(conditions, samples, count);
    const auto deviation = static_cast<float>(std::pow(10, -conditions.snr_db / 20));
    if (deviation > 0)
        d_noise.draw(count, [&](const sample* noise, index first, index size) {
            for (index i = 0; i < size; ++i)
                samples[first + i] += deviation * noise[i];
        });
    if (const sample dc(conditions.dc_offset); dc != sample{})
        for (index i = 0; i < count; ++i)
            samples[i] += dc;
    if (conditions.adc_bits > 0)
        quantise(reinterpret_cast<float*>(samples), 2 * count, conditions.adc_bits,
                 conditions.adc_full_scale);
}

} // namespace gr::geocast::dsp
