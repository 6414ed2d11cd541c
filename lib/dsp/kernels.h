// The inner loops, compiled for several instruction sets and chosen at run time.
// No result depends on where a stream is cut into calls.
#pragma once

#include "numbers.h"

namespace gr::geocast::dsp
{

// Samples in the widest vector. Tables of taps are padded by this much.
constexpr index vector_samples = 8;

constexpr int preamble_stages = 7;
constexpr index preamble_symbols = 1 << preamble_stages;

// Filters that take turns. A row is `width` pairs (re, -im) and then `width` pairs (im, re), so
// that both parts of the output are plain dot products. The width is 2 or whole vectors.
struct filter_rows {
    const float* taps;
    index width;
    index count;
};

struct kernel_set {
    // out[i] = in[i] exp(j 2 pi phases[i] / 2^32). May work in place.
    void (*rotate)(const sample* in, const std::uint32_t* phases, sample* out, index count);

    // out[i] += the sum over m of taps[m] in[i + m spacing].
    void (*add_filtered)(const sample* in, const sample* taps, index tap_count, index spacing,
                         sample* out, index count);

    // out[i] = the sum over m of row[m] in[i stride + m], with row (first_row + i) mod rows.count.
    void (*sample_filters)(const sample* in, index stride, filter_rows rows, index first_row,
                           sample* out, index count);

    // out[start + i stride + m] += symbols[i symbol_stride] taps[m]. Both `taps` and the touched
    // part of `out` need vector_samples of padding on each side, zeros for the taps.
    void (*add_pulses)(const sample* symbols, index symbol_stride, index count, const sample* taps,
                       index tap_count, sample* out, index start, index stride);

    // scores[i] = the squared correlation of the preamble with the signs of I and Q, summed over
    // each symbol, from in[i] on. Reads count + preamble_symbols sps - 1 samples. Returns the top.
    std::uint16_t (*score_preamble)(const sample* in, index sps, std::uint16_t* scores,
                                    index count);

    // out[i] = complex Gaussian noise of unit variance, a function of the key and of i alone.
    void (*gaussian)(std::uint64_t key, sample* out, index count);

    const char* name;
};

// The fastest set that this processor runs.
const kernel_set& kernels();

// The same in plain loops: the tests' yardstick, and the fallback where there are no vectors.
const kernel_set& plain_kernels();

// The multipliers of the integer hash behind `gaussian`, which are MurmurHash3's.
constexpr std::uint32_t hash_first = 0x85ebca6b;
constexpr std::uint32_t hash_second = 0xc2b2ae35;

// Symbol k of the preamble: the Golay-Rudin-Shapiro sequence, which seven stages of sums and
// differences correlate.
inline int preamble_sign(index k) { return __builtin_parityll(k & (k >> 1)) ? -1 : 1; }

} // namespace gr::geocast::dsp
