// SPDX-License-Identifier: GPL-3.0-or-later
// The preamble correlator. Included once for each instruction set, inside its namespace.

using bytes = hn::Repartition<std::int8_t, floats>;
using pairs = hn::Repartition<std::int16_t, floats>;
constexpr index byte_lanes = hn::MaxLanes(bytes());

// Minus one, in both halves of a word, where the sum of one symbol's worth of I (or Q) is negative.
template <index Sps>
HWY_INLINE auto negative_sums(const float* in, index sps)
{
    const floats d;
    auto sum = hn::LoadU(d, in);
    for (index m = 1; m < (Sps ? Sps : sps); ++m)
        sum = hn::Add(sum, hn::LoadU(d, in + 2 * m));
    return hn::BitCast(pairs(), hn::VecFromMask(d, hn::Lt(sum, hn::Zero(d))));
}

// signs[i] = the sign of that sum from in[i] on. An Sps other than 0 lets the compiler unroll.
template <index Sps>
HWY_INLINE void take_signs(const float* in, index sps, std::int8_t* signs, index count)
{
    const bytes d;
    index i = 0;
    for (; i + byte_lanes <= count; i += byte_lanes) {
        hn::Vec<bytes> halves[2];
        for (index half = 0; half < 2; ++half) {
            const float* first = in + i + 2 * half * float_lanes;
            halves[half] =
                hn::BitCast(d, hn::ConcatEven(pairs(), negative_sums<Sps>(first + float_lanes, sps),
                                              negative_sums<Sps>(first, sps)));
        }
        hn::Store(hn::Or(hn::ConcatEven(d, halves[1], halves[0]), hn::Set(d, 1)), d, signs + i);
    }
    for (; i < count; ++i) {
        float sum = in[i];
        for (index m = 1; m < sps; ++m)
            sum += in[i + 2 * m];
        signs[i] = sum < 0 ? -1 : 1;
    }
}

std::uint16_t score_preamble(const sample* in, index sps, std::uint16_t* scores, index count)
{
    const bytes d;
    index size = 2 * (count + (preamble_symbols - 1) * sps);
    thread_local std::vector<std::int8_t> scratch;
    scratch.resize(std::max<std::size_t>(scratch.size(), 2 * (size + 2 * byte_lanes)));
    std::int8_t* const sums =
        scratch.data() + (-reinterpret_cast<std::uintptr_t>(scratch.data()) & (byte_lanes - 1));
    std::int8_t* const differences = sums + (size / byte_lanes + 1) * byte_lanes;
    if (sps == 2)
        take_signs<2>(parts(in), sps, sums, size);
    else
        take_signs<0>(parts(in), sps, sums, size);

    // Golay's recursion: each stage doubles the length that is correlated. A pass does two stages.
    const std::int8_t* later = sums;
    index delay = 2 * sps;
    for (int pass = 0; pass < preamble_stages / 2; ++pass, delay *= 4, later = differences) {
        size -= 3 * delay;
        for (index i = 0; i < size; i += byte_lanes) {
            const auto a = hn::Add(hn::Load(d, sums + i), hn::LoadU(d, later + i + delay));
            const auto b =
                hn::Sub(hn::LoadU(d, sums + i + 2 * delay), hn::LoadU(d, later + i + 3 * delay));
            hn::Store(hn::Add(a, b), d, sums + i);
            hn::Store(hn::Sub(a, b), d, differences + i);
        }
    }

    const hn::RebindToUnsigned<pairs> u;
    constexpr index lanes = byte_lanes / 2;
    auto top = hn::Zero(u);
    std::uint16_t last[lanes];
    for (index i = 0; i < count; i += lanes) {
        const auto both =
            hn::BitCast(pairs(), hn::SaturatedAdd(hn::Load(d, sums + 2 * i),
                                                  hn::LoadU(d, differences + 2 * i + delay)));
        const auto re = hn::ShiftRight<8>(hn::ShiftLeft<8>(both));
        const auto im = hn::ShiftRight<8>(both);
        auto score = hn::Add(hn::BitCast(u, hn::Mul(re, re)), hn::BitCast(u, hn::Mul(im, im)));
        if (i + lanes <= count) {
            hn::StoreU(score, u, scores + i);
        } else {
            score = hn::IfThenElseZero(hn::FirstN(u, count - i), score);
            hn::StoreU(score, u, last);
            std::copy_n(last, count - i, scores + i);
        }
        top = hn::Max(top, score);
    }
    hn::StoreU(top, u, last);
    return *std::max_element(last, last + lanes);
}
