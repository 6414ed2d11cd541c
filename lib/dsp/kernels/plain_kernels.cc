// SPDX-License-Identifier: GPL-3.0-or-later
#include "kernels.h"

#include <algorithm>
#include <array>
#include <numeric>
#include <vector>

namespace gr::geocast::dsp
{
namespace
{

void rotate(const sample* in, const std::uint32_t* phases, float gain, sample* out, index count)
{
    for (index i = 0; i < count; ++i)
        out[i] = in[i] * sample(phasor(phases[i] * 0x1p-32)) * gain;
}

void rotate_rows(const sample* in, oscillator_rows rows, index row, index tick, sample* out,
                 index count)
{
    for (index i = 0; i < count; ++i) {
        const index r = (row + i) % rows.count;
        const std::uint32_t phase = rows.starts[r] + rows.steps[r] * std::uint32_t(tick + i);
        rotate(in + i, &phase, 1, out + i, 1);
    }
}

void rotate_ramp(const sample* in, std::uint64_t start, std::uint64_t step, float gain, sample* out,
                 index count)
{
    for (index i = 0; i < count; ++i) {
        const std::uint32_t phase = coarse(start + step * i);
        rotate(in + i, &phase, gain, out + i, 1);
    }
}

void multiply(const sample* in, const sample* weights, sample* out, index count)
{
    for (index i = 0; i < count; ++i)
        out[i] = in[i] * weights[i];
}

float scale(const sample* in, float gain, sample* out, index count)
{
    float peak = 0;
    for (index i = 0; i < count; ++i) {
        out[i] = gain * in[i];
        for (const float size : {std::abs(out[i].real()), std::abs(out[i].imag())})
            peak = size > peak || std::isnan(size) ? size : peak;
    }
    return peak;
}

sample inner_product(const sample* a, const sample* b, index count)
{
    sample sum;
    for (index i = 0; i < count; ++i)
        sum += a[i] * std::conj(b[i]);
    return sum;
}

float energy_about(const sample* in, const sample& centre, index count)
{
    float sum = 0;
    for (index i = 0; i < count; ++i)
        sum += std::norm(in[i] - centre);
    return sum;
}

void add_filtered(const sample* in, const sample* taps, index tap_count, index spacing, sample* out,
                  index count)
{
    for (index i = 0; i < count; ++i)
        for (index m = 0; m < tap_count; ++m)
            out[i] += taps[m] * in[i + m * spacing];
}

void interpolate(const sample* in, const float* taps, sample gain, bool add, sample* out,
                 index count)
{
    for (index i = 0; i < count; ++i)
        out[i] = (add ? out[i] : 0) +
                 gain * std::inner_product(taps, taps + interpolator_taps, in + i, sample{});
}

void sample_filters(const sample* in, index stride, filter_rows rows, index row, sample* out,
                    index count)
{
    for (index i = 0; i < count; ++i) {
        const index first = (row + i) % rows.count * rows.width;
        out[i] = 0;
        for (index m = 0; m < rows.width; ++m)
            out[i] +=
                in[i * stride + m] * sample(rows.re[first + m].real(), rows.im[first + m].real());
    }
}

void shape(const sample* symbols, pulse_train train, index first, bool add, sample* out,
           index count)
{
    for (index i = 0; i < count; ++i) {
        out[i] = add ? out[i] : 0;
        for (index m = (first + i) % train.stride; m < train.tap_count; m += train.stride)
            out[i] += symbols[(first + i - m) / train.stride] *
                      (train.real ? train.taps[m].real() : train.taps[m]);
    }
}

void decide(const sample* symbols, qam_grid grid, std::uint8_t* labels, float* errors, index count)
{
    for (index k = 0; k < count; ++k) {
        const int i = nearest_level(symbols[k].real(), grid.margin, grid.top_i);
        const int q = nearest_level(symbols[k].imag(), grid.margin, grid.top_q);
        labels[k] = static_cast<std::uint8_t>(gray(i) << grid.q_bits | gray(q));
        errors[k] += std::norm(symbols[k] - nearest_point(symbols[k], grid));
    }
}

sample match(const sample* symbols, sample rotation, qam_grid grid, index count)
{
    sample sums;
    for (index i = 0; i < count; ++i) {
        const sample point = nearest_point(rotation * symbols[i], grid);
        sums += sample(std::norm(point), (rotation * symbols[i] * std::conj(point)).imag());
    }
    return sums;
}

std::uint16_t score_preamble(const sample* in, index sps, std::uint16_t* scores, index count)
{
    std::uint16_t top = 0;
    for (index i = 0; i < count; ++i) {
        int re = 0;
        int im = 0;
        for (index k = 0; k < preamble_symbols; ++k) {
            const sample* symbol = in + i + k * sps;
            const sample sum = std::accumulate(symbol + 1, symbol + sps, symbol[0]);
            re += preamble_sign(k) * (sum.real() < 0 ? -1 : 1);
            im += preamble_sign(k) * (sum.imag() < 0 ? -1 : 1);
        }
        re = std::min(re, 127); // The vector form counts in bytes.
        im = std::min(im, 127);
        scores[i] = static_cast<std::uint16_t>(re * re + im * im);
        top = std::max(top, scores[i]);
    }
    return top;
}

std::uint16_t score_steps(const sample* in, index sps, std::uint16_t* scores, index count)
{
    std::uint16_t top = 0;
    for (index i = 0; i < count; ++i) {
        const auto sum = [&](index k) {
            const sample* symbol = in + i + k * sps;
            return std::accumulate(symbol + 1, symbol + sps, symbol[0]);
        };
        int re = 0;
        int im = 0;
        for (index k = 1; k < preamble_symbols; ++k) {
            const sample step = sum(k) * std::conj(sum(k - 1));
            re += preamble_sign(k) * preamble_sign(k - 1) * (step.real() < 0 ? -1 : 1);
            im += preamble_sign(k) * preamble_sign(k - 1) * (step.imag() < 0 ? -1 : 1);
        }
        scores[i] = static_cast<std::uint16_t>(re * re + im * im);
        top = std::max(top, scores[i]);
    }
    return top;
}

std::uint32_t hash(std::uint32_t x)
{
    x = (x ^ (x >> 16)) * hash_first;
    x = (x ^ (x >> 13)) * hash_second;
    return x ^ (x >> 16);
}

void gaussian(std::uint64_t key, sample* out, index count)
{
    const auto low = static_cast<std::uint32_t>(key);
    for (index i = 0; i < count; ++i) {
        const std::uint32_t mixed = hash(static_cast<std::uint32_t>(i) + low);
        const std::uint32_t size = hash(mixed ^ coarse(key));
        const float uniform = (static_cast<float>(size >> 1) + 0.5f) * 0x1p-31f;
        out[i] = std::sqrt(-std::log(uniform)) * sample(phasor(mixed * 0x1p-32));
    }
}

void quantize(const float* values, float scale, std::int8_t* soft, index count)
{
    constexpr float limit = viterbi_soft_limit;
    for (index i = 0; i < count; ++i) {
        const float scaled = scale * values[i];
        soft[i] = static_cast<std::int8_t>(
            std::isnan(scaled) ? 0 : std::nearbyint(std::clamp(scaled, -limit, limit)));
    }
}

void viterbi(const std::int8_t* soft, std::uint8_t* words, index count)
{
    constexpr int states = 1 << viterbi_memory;
    using path = std::pair<index, int>; // Its metric, and its state at the start of the word.
    std::array<path, states> paths;
    paths.fill({-1000000, 0});
    paths[0].first = 0;
    std::vector<std::uint8_t> origins;
    for (index word = 0; word < count; ++word) {
        for (int state = 0; state < states; ++state)
            paths[state].second = state;
        for (int step = 0; step < viterbi_memory; ++step, soft += 2) {
            const std::array<path, states> before = paths;
            const auto extended = [&](unsigned reg) {
                path path = before[reg % states];
                for (int g = 0; g < 2; ++g)
                    path.first +=
                        __builtin_parity(reg & viterbi_generators[g]) ? soft[g] : -soft[g];
                return path;
            };
            for (int state = 0; state < states; ++state)
                paths[state] = std::max(extended(2 * state), extended(2 * state + 1));
        }
        for (const path& path : paths)
            origins.push_back(static_cast<std::uint8_t>(path.second));
    }
    int state = 0;
    for (index word = count - 1; word >= 0; --word) {
        words[word] = viterbi_word(state);
        state = origins[word * states + state];
    }
}

} // namespace

const kernel_set& plain_kernels()
{
    static const kernel_set set{
        rotate,       rotate_rows, rotate_ramp,    multiply, scale,  inner_product, energy_about,
        add_filtered, interpolate, sample_filters, shape,    decide, match,         score_preamble,
        score_steps,  gaussian,    quantize,       viterbi,  "plain"};
    return set;
}

} // namespace gr::geocast::dsp
