// SPDX-License-Identifier: GPL-3.0-or-later
// The inner loops, compiled for several instruction sets and chosen at run time.
// But for `rotate_ramp`, no result depends on where a stream is cut into calls.
#pragma once

#include "dsp/common/numbers.h"

#include <algorithm>

namespace gr::geocast::dsp
{

// Samples in the widest vector. Tables of taps are padded by this much.
constexpr index vector_samples = 8;

constexpr int preamble_stages = 7;
constexpr index preamble_symbols = 1 << preamble_stages;

constexpr index interpolator_taps = 24;

// The payload's convolutional code. Bit 6 of a generator taps the newest input.
constexpr int viterbi_memory = 6;
constexpr unsigned viterbi_generators[] = {0133, 0171};
constexpr int viterbi_soft_limit = 12; // Keeps the spread of the path metrics within ten bits.

// Filters that take turns, each of `width` taps: 2, or whole vectors. A tap t stands as
// (re t, re t) in `re` and as (im t, -im t) in `im`. `real` marks a single row of real taps. With a
// width of 2 the rows go on repeating for another vector.
struct filter_rows {
    const sample* re;
    const sample* im;
    index width;
    index count;
    bool real;
};

// Oscillators that take turns; 2^32 is a turn. Both tables go on repeating for another
// 2 vector_samples entries.
struct oscillator_rows {
    const std::uint32_t* starts;
    const std::uint32_t* steps;
    index count;
};

// A pulse for every `stride` samples. The taps have stride + vector_samples zeros on each side.
// Real taps stand twice, as (t, t).
struct pulse_train {
    const sample* taps;
    index tap_count;
    bool real;
    index stride;
};

// Levels 0 to top_i and 0 to top_q, two margins apart about zero.
struct qam_grid {
    float margin;
    int top_i;
    int top_q;
    int q_bits;
};

// The first five may work in place.
struct kernel_set {
    // out[i] = gain in[i] exp(j 2 pi phases[i] / 2^32).
    void (*rotate)(const sample* in, const std::uint32_t* phases, float gain, sample* out,
                   index count);

    // The same with phases[i] = starts[r] + steps[r] (tick + i), and r = (row + i) mod rows.count.
    void (*rotate_rows)(const sample* in, oscillator_rows rows, index row, index tick, sample* out,
                        index count);

    // out[i] = gain in[i] exp(j 2 pi (start + i step) / 2^64), to 2e-5. For whole bursts: it is
    // faster than rotate_rows, but its rounding depends on where the call begins.
    void (*rotate_ramp)(const sample* in, std::uint64_t start, std::uint64_t step, float gain,
                        sample* out, index count);

    // out[i] = in[i] weights[i].
    void (*multiply)(const sample* in, const sample* weights, sample* out, index count);

    // out[i] = gain in[i]. Returns the largest size of any I or Q put out; NaN is the largest.
    float (*scale)(const sample* in, float gain, sample* out, index count);

    // The sum of a[i] conj(b[i]).
    sample (*correlate)(const sample* a, const sample* b, index count);

    // The sum of |in[i] - centre|^2, for a count of whole vectors.
    float (*energy_about)(const sample* in, const sample& centre, index count);

    // out[i] += the sum over m of taps[m] in[i + m spacing].
    void (*add_filtered)(const sample* in, const sample* taps, index tap_count, index spacing,
                         sample* out, index count);

    // out[i] = gain times the sum over the interpolator_taps m of taps[m] in[i + m]; added to
    // what was there, if `add`.
    void (*interpolate)(const sample* in, const float* taps, sample gain, bool add, sample* out,
                        index count);

    // out[i] = the sum over m of t[m] in[i stride + m], with the taps of row (row + i) mod
    // rows.count.
    void (*sample_filters)(const sample* in, index stride, filter_rows rows, index row, sample* out,
                           index count);

    // out[i] = the sum over k of symbols[k] taps[first + i - k stride]; added, if `add`. It needs
    // first >= tap_count - 1, and symbols up to number (first + count + vector_samples) / stride
    // + 1.
    void (*shape)(const sample* symbols, pulse_train train, index first, bool add, sample* out,
                  index count);

    // The Gray label of the nearest point to each symbol. The squared distance to it is added to
    // `errors`.
    void (*decide)(const sample* symbols, qam_grid grid, std::uint8_t* labels, float* errors,
                   index count);

    // With z = rotation symbols[i] and a its nearest point: the sums of |a|^2 and of Im z conj(a).
    sample (*match)(const sample* symbols, sample rotation, qam_grid grid, index count);

    // scores[i] = the squared correlation of the preamble with the signs of I and Q, summed over
    // each symbol, from in[i] on. Reads count + preamble_symbols sps - 1 samples. Returns the top.
    std::uint16_t (*score_preamble)(const sample* in, index sps, std::uint16_t* scores,
                                    index count);

    // The same for the steps from symbol to symbol: the signs are those of each sum times the
    // conjugate of the one before, and the preamble's are multiplied likewise.
    std::uint16_t (*score_steps)(const sample* in, index sps, std::uint16_t* scores, index count);

    // out[i] = complex Gaussian noise of unit variance, a function of the key and of i alone.
    void (*gaussian)(std::uint64_t key, sample* out, index count);

    // soft[i] = scale values[i], rounded and held within viterbi_soft_limit. NaN gives 0.
    void (*quantize)(const float* values, float scale, std::int8_t* soft, index count);

    // The likeliest input of the convolutional coder, which starts and ends empty, in `count` words
    // of six bits, most significant first. There are two soft values a bit; positive is a one.
    void (*viterbi)(const std::int8_t* soft, std::uint8_t* words, index count);

    const char* name;
};

// The fastest set that this processor runs.
const kernel_set& kernels();

// The same in plain loops: the tests' yardstick, and the fallback where there are no vectors.
const kernel_set& plain_kernels();

inline sample correlate(const sample* a, const sample* b, index count)
{
    return kernels().correlate(a, b, count);
}

inline int gray(int level) { return level ^ (level >> 1); }

// The nearest of the levels 0 to `top` of a grid's axis. NaN gives 0.
inline int nearest_level(float value, float margin, int top)
{
    const float place = value * (0.5f / margin) + 0.5f * (top + 1);
    return static_cast<int>(std::min(std::max(0.f, place), static_cast<float>(top)));
}

inline sample nearest_point(sample symbol, qam_grid grid)
{
    const auto [margin, top_i, top_q, q_bits] = grid;
    return margin * sample(2 * nearest_level(symbol.real(), margin, top_i) - top_i,
                           2 * nearest_level(symbol.imag(), margin, top_q) - top_q);
}

// A state holds the last six inputs with the newest on top, which is a word's order reversed.
inline std::uint8_t viterbi_word(int state)
{
    const int swapped = (state >> 3 | state << 3) & 077;
    return static_cast<std::uint8_t>((swapped & 044) >> 2 | (swapped & 022) | (swapped & 011) << 2);
}

// The multipliers of the integer hash behind `gaussian`, which are MurmurHash3's.
constexpr std::uint32_t hash_first = 0x85ebca6b;
constexpr std::uint32_t hash_second = 0xc2b2ae35;

// Symbol k of the preamble: the Golay-Rudin-Shapiro sequence, which seven stages of sums and
// differences correlate.
inline int preamble_sign(index k) { return __builtin_parityll(k & (k >> 1)) ? -1 : 1; }

} // namespace gr::geocast::dsp
