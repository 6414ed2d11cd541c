#include "kernels.h"

#include <algorithm>
#include <numeric>

namespace gr::geocast::dsp
{
namespace
{

void rotate(const sample* in, const std::uint32_t* phases, sample* out, index count)
{
    for (index i = 0; i < count; ++i)
        out[i] = in[i] * sample(phasor(phases[i] * 0x1p-32));
}

void add_filtered(const sample* in, const sample* taps, index tap_count, index spacing, sample* out,
                  index count)
{
    for (index i = 0; i < count; ++i)
        for (index m = 0; m < tap_count; ++m)
            out[i] += taps[m] * in[i + m * spacing];
}

void sample_filters(const sample* in, index stride, filter_rows rows, index first_row, sample* out,
                    index count)
{
    for (index i = 0; i < count; ++i) {
        const float* row = rows.taps + (first_row + i) % rows.count * 4 * rows.width;
        out[i] = 0;
        for (index m = 0; m < rows.width; ++m)
            out[i] += sample(row[2 * m], -row[2 * m + 1]) * in[i * stride + m];
    }
}

void add_pulses(const sample* symbols, index symbol_stride, index count, const sample* taps,
                index tap_count, sample* out, index start, index stride)
{
    for (index i = 0; i < count; ++i)
        for (index m = 0; m < tap_count; ++m)
            out[start + i * stride + m] += symbols[i * symbol_stride] * taps[m];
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

} // namespace

const kernel_set& plain_kernels()
{
    static const kernel_set set{rotate,         add_filtered, sample_filters, add_pulses,
                                score_preamble, gaussian,     "plain"};
    return set;
}

} // namespace gr::geocast::dsp
