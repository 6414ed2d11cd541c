// SPDX-License-Identifier: GPL-3.0-or-later
// The preamble correlators. Included once for each instruction set, inside its namespace.

using bytes = hn::Repartition<std::int8_t, floats>;
using pairs = hn::Repartition<std::int16_t, floats>;
constexpr index byte_lanes = hn::MaxLanes(bytes());

// The sums of one symbol's worth of samples from each place on; or with Steps, each such sum times
// the conjugate of the one before. An Sps other than 0 lets the compiler unroll.
template <bool Steps, index Sps, class D>
HWY_INLINE hn::Vec<D> symbol_values(D d, const float* in, index sps)
{
    if constexpr (Steps) {
        const auto earlier = symbol_values<false, Sps>(d, in, sps);
        const auto later = symbol_values<false, Sps>(d, in + 2 * (Sps ? Sps : sps), sps);
        return hn::Sub(hn::Mul(later, hn::DupEven(earlier)),
                       hn::Mul(times_j(d, later), hn::DupOdd(earlier)));
    } else {
        auto sum = hn::LoadU(d, in);
        for (index m = 1; m < (Sps ? Sps : sps); ++m)
            sum = hn::Add(sum, hn::LoadU(d, in + 2 * m));
        return sum;
    }
}

// A byte for each word of four vectors, all of whose words are 0 or -1.
HWY_INLINE hn::Vec<bytes> narrow(hn::Vec<pairs> a, hn::Vec<pairs> b, hn::Vec<pairs> c,
                                 hn::Vec<pairs> d)
{
#if HWY_TARGET == HWY_AVX2 // A third of the instructions that Highway needs.
    const __m256i packed =
        _mm256_packs_epi16(_mm256_packs_epi32(a.raw, b.raw), _mm256_packs_epi32(c.raw, d.raw));
    return {_mm256_permutevar8x32_epi32(packed, _mm256_setr_epi32(0, 4, 1, 5, 2, 6, 3, 7))};
#else
    return hn::ConcatEven(bytes(), hn::BitCast(bytes(), hn::ConcatEven(pairs(), d, c)),
                          hn::BitCast(bytes(), hn::ConcatEven(pairs(), b, a)));
#endif
}

// signs[i] = the sign of part i of those values.
template <bool Steps, index Sps = 2>
HWY_INLINE void take_signs(const float* in, index sps, std::int8_t* signs, index count)
{
    if constexpr (Sps != 0)
        if (sps != Sps)
            return take_signs<Steps, 0>(in, sps, signs, count);
    const bytes d;
    const auto negative = [&](index i) HWY_ATTR { // Minus one, in both halves of a word.
        const floats f;
        const auto values = symbol_values<Steps, Sps>(f, in + i, sps);
        return hn::BitCast(pairs(), hn::VecFromMask(f, hn::Lt(values, hn::Zero(f))));
    };
    index i = 0;
    for (; i + byte_lanes <= count; i += byte_lanes) {
        const auto masks = narrow(negative(i), negative(i + float_lanes),
                                  negative(i + 2 * float_lanes), negative(i + 3 * float_lanes));
        hn::Store(hn::Or(masks, hn::Set(d, 1)), d, signs + i);
    }
    for (; i < count; i += 2) {
        float value[2];
        hn::StoreU(symbol_values<Steps, Sps>(two_floats(), in + i, sps), two_floats(), value);
        signs[i] = value[0] < 0 ? -1 : 1;
        signs[i + 1] = value[1] < 0 ? -1 : 1;
    }
}

// Two aligned rows of `size` bytes, each with room for a vector more.
HWY_INLINE std::array<std::int8_t*, 2> scratch_rows(index size)
{
    thread_local std::vector<std::int8_t> scratch;
    scratch.resize(std::max<std::size_t>(scratch.size(), 2 * (size + 3 * byte_lanes)));
    std::int8_t* const first =
        scratch.data() + (-reinterpret_cast<std::uintptr_t>(scratch.data()) & (byte_lanes - 1));
    return {first, first + (size / byte_lanes + 2) * byte_lanes};
}

// scores[i] = the squared size of sample i of `correlations(2 i)`. Returns the top.
template <class Correlations>
HWY_INLINE std::uint16_t square(Correlations correlations, std::uint16_t* scores, index count)
{
    const hn::RebindToUnsigned<pairs> u;
    constexpr index lanes = byte_lanes / 2;
    auto top = hn::Zero(u);
    std::uint16_t last[lanes];
    for (index i = 0; i < count; i += lanes) {
        const auto both = hn::BitCast(pairs(), correlations(2 * i));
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

std::uint16_t score_preamble(const sample* in, index sps, std::uint16_t* scores, index count)
{
    const bytes d;
    index size = 2 * (count + (preamble_symbols - 1) * sps);
    const auto rows = scratch_rows(size);
    std::int8_t* const sums = rows[0];
    std::int8_t* const differences = rows[1];
    take_signs<false>(parts(in), sps, sums, size);

    // Golay's recursion: each stage doubles the length that is correlated. A pass does two stages.
    const std::int8_t* later = sums;
    index delay = 2 * sps;
    auto coming =
        reinterpret_cast<std::uintptr_t>(in) + size * sizeof(float); // The next call's samples.
    for (int pass = 0; pass < preamble_stages / 2; ++pass, delay *= 4, later = differences) {
        size -= 3 * delay;
        for (index i = 0; i < size; i += byte_lanes) {
            const auto a = hn::Add(hn::Load(d, sums + i), hn::LoadU(d, later + i + delay));
            const auto b =
                hn::Sub(hn::LoadU(d, sums + i + 2 * delay), hn::LoadU(d, later + i + 3 * delay));
            hn::Store(hn::Add(a, b), d, sums + i);
            hn::Store(hn::Sub(a, b), d, differences + i);
            // These passes leave the memory idle, so they fetch ahead.
            for (index line = 0; pass < 2 && line < std::max<index>(byte_lanes / 32, 1); ++line)
                __builtin_prefetch(reinterpret_cast<const void*>(coming + 64 * line));
            coming += 2 * byte_lanes;
        }
    }
    const auto last_stage = [=](index i) HWY_ATTR {
        return hn::SaturatedAdd(hn::Load(d, sums + i), hn::LoadU(d, differences + i + delay));
    };
    return square(last_stage, scores, count);
}

// The preamble's steps are a paper-folding sequence: each run of 2^k - 1 of them comes again after
// one more step, with its middle flipped. So a stage adds the correlation of a run less its middle
// to itself, and then the two middles.
std::uint16_t score_steps(const sample* in, index sps, std::uint16_t* scores, index count)
{
    const bytes d;
    const index symbol = 2 * sps;
    const auto rows = scratch_rows(2 * count + (preamble_symbols - 2) * symbol);
    std::int8_t* const signs = rows[0];
    std::int8_t* const runs = rows[1];
    take_signs<true>(parts(in), sps, signs, 2 * count + (preamble_symbols - 2) * symbol);

    index half = 1; // The middle of a run is step half - 1, and the run comes again 2 half later.
    for (; half < preamble_symbols / 2; half *= 2) {
        const index size = 2 * count + (preamble_symbols - 4 * half) * symbol;
        const std::int8_t* plus = signs + (half - 1) * symbol;
        const std::int8_t* minus = plus + 2 * half * symbol;
        if (preamble_sign(half - 1) != preamble_sign(half))
            std::swap(plus, minus);
        for (index i = 0; i < size; i += byte_lanes) {
            auto sum = hn::Sub(hn::LoadU(d, plus + i), hn::LoadU(d, minus + i));
            if (half > 1)
                sum = hn::Add(sum, hn::Add(hn::Load(d, runs + i),
                                           hn::LoadU(d, runs + i + 2 * half * symbol)));
            hn::Store(sum, d, runs + i);
        }
    }
    const auto with_middle = [=](index i) HWY_ATTR { // Which is negative.
        return hn::Sub(hn::Load(d, runs + i), hn::LoadU(d, signs + i + (half - 1) * symbol));
    };
    return square(with_middle, scores, count);
}
