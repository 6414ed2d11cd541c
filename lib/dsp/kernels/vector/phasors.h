// SPDX-License-Identifier: GPL-3.0-or-later
// Oscillator and noise kernels. Included once for each instruction set, inside its namespace.

// Cosine and sine of phases in which 2^32 is a turn, to 4e-7.
HWY_INLINE void cos_sin(hn::Vec<words> phase, hn::Vec<floats>& cos, hn::Vec<floats>& sin)
{
    const floats d;
    const words u;
    // Split off the nearest quarter turn; Taylor series serve for the rest, within 45 degrees.
    const auto quarter = hn::And(hn::Add(phase, hn::Set(u, 1u << 29)), hn::Set(u, 3u << 30));
    const auto rest = hn::ConvertTo(d, hn::BitCast(signed_words(), hn::Sub(phase, quarter)));
    const auto x = hn::Mul(rest, hn::Set(d, static_cast<float>(2 * pi * 0x1p-32)));
    const auto xx = hn::Mul(x, x);
    auto s = hn::MulAdd(xx, hn::Set(d, -1.f / 5040), hn::Set(d, 1.f / 120));
    s = hn::MulAdd(xx, s, hn::Set(d, -1.f / 6));
    s = hn::MulAdd(hn::Mul(xx, x), s, x);
    auto c = hn::MulAdd(xx, hn::Set(d, 1.f / 40320), hn::Set(d, -1.f / 720));
    c = hn::MulAdd(xx, c, hn::Set(d, 1.f / 24));
    c = hn::MulAdd(xx, c, hn::Set(d, -0.5f));
    c = hn::MulAdd(xx, c, hn::Set(d, 1.f));
    const auto odd = hn::RebindMask(d, hn::TestBit(quarter, hn::Set(u, 1u << 30)));
    const auto half_turn = hn::BitCast(d, hn::And(quarter, hn::Set(u, 1u << 31)));
    cos = hn::Xor(hn::IfThenElse(odd, hn::Neg(s), c), half_turn);
    sin = hn::Xor(hn::IfThenElse(odd, c, s), half_turn);
}

HWY_INLINE void cos_sin(hn::Vec<words> phase, float gain, hn::Vec<floats>& cos,
                        hn::Vec<floats>& sin)
{
    cos_sin(phase, cos, sin);
    if (gain != 1) {
        cos = hn::Mul(cos, hn::Set(floats(), gain));
        sin = hn::Mul(sin, hn::Set(floats(), gain));
    }
}

// Phases in the order in which rotate_whole_vector meets the samples: from each half in turn.
HWY_INLINE hn::Vec<words> shuffled(hn::Vec<words> phases)
{
    const words u;
    const auto lane = hn::Iota(u, 0);
    const auto half = hn::Mul(hn::And(lane, hn::Set(u, 1)), hn::Set(u, sample_lanes));
    return hn::TableLookupLanes(phases,
                                hn::IndicesFromVec(u, hn::Add(hn::ShiftRight<1>(lane), half)));
}

// That order parts I from Q without moving anything far, which is faster.
HWY_INLINE void rotate_whole_vector(const sample* in, hn::Vec<floats> cos, hn::Vec<floats> sin,
                                    sample* out)
{
    const floats d;
    const auto low = hn::LoadU(d, parts(in));
    const auto high = hn::LoadU(d, parts(in + sample_lanes));
    const auto re = hn::OddEven(hn::DupEven(high), low);
    const auto im = hn::OddEven(high, hn::DupOdd(low));
    const auto new_re = hn::NegMulAdd(im, sin, hn::Mul(re, cos));
    const auto new_im = hn::MulAdd(re, sin, hn::Mul(im, cos));
    hn::StoreU(hn::OddEven(hn::DupEven(new_im), new_re), d, parts(out));
    hn::StoreU(hn::OddEven(new_im, hn::DupOdd(new_re)), d, parts(out + sample_lanes));
}

// By a whole vector of phasors, or by its first `count`.
HWY_INLINE void rotate_vector(const sample* in, hn::Vec<floats> cos, hn::Vec<floats> sin,
                              sample* out, index count)
{
    if (count < float_lanes) {
        sample padded[float_lanes] = {};
        copy_samples(in, count, padded);
        rotate_whole_vector(padded, cos, sin, padded);
        copy_samples(padded, count, out);
    } else {
        rotate_whole_vector(in, cos, sin, out);
    }
}

HWY_INLINE void rotate_vector(const sample* in, hn::Vec<words> phases, float gain, sample* out,
                              index count = float_lanes)
{
    hn::Vec<floats> cos, sin;
    cos_sin(shuffled(phases), gain, cos, sin);
    rotate_vector(in, cos, sin, out, count);
}

void rotate(const sample* in, const std::uint32_t* phases, float gain, sample* out, index count)
{
    const index whole = count - count % float_lanes;
    for (index i = 0; i < whole; i += float_lanes)
        rotate_vector(in + i, hn::LoadU(words(), phases + i), gain, out + i);
    std::uint32_t last[float_lanes] = {};
    std::copy(phases + whole, phases + count, last);
    rotate_vector(in + whole, hn::LoadU(words(), last), gain, out + whole, count - whole);
}

void rotate_rows(const sample* in, oscillator_rows rows, index row, index tick, sample* out,
                 index count)
{
    const words u;
    const index row_step = float_lanes % rows.count;
    auto ticks = hn::Add(hn::Iota(u, 0), hn::Set(u, static_cast<std::uint32_t>(tick)));
    const auto phases_at = [&]() HWY_ATTR {
        return hn::Add(hn::LoadU(u, rows.starts + row),
                       hn::Mul(hn::LoadU(u, rows.steps + row), ticks));
    };
    if (row_step == 0) { // Each lane stays on one oscillator, whose phase need only be added to.
        auto phases = shuffled(phases_at());
        const auto steps =
            shuffled(hn::Mul(hn::LoadU(u, rows.steps + row), hn::Set(u, float_lanes)));
        hn::Vec<floats> cos, sin;
        const index whole = count - count % float_lanes;
        for (index i = 0; i < whole; i += float_lanes, phases = hn::Add(phases, steps)) {
            cos_sin(phases, cos, sin);
            rotate_whole_vector(in + i, cos, sin, out + i);
        }
        cos_sin(phases, cos, sin);
        return rotate_vector(in + whole, cos, sin, out + whole, count - whole);
    }
    for (index i = 0; i < count; i += float_lanes) {
        rotate_vector(in + i, phases_at(), 1, out + i, count - i);
        ticks = hn::Add(ticks, hn::Set(u, float_lanes));
        row += row_step;
        row -= row >= rows.count ? rows.count : 0;
    }
}

HWY_INLINE void advance(hn::Vec<floats>& cos, hn::Vec<floats>& sin, hn::Vec<floats> step_cos,
                        hn::Vec<floats> step_sin)
{
    const auto next_cos = hn::NegMulAdd(sin, step_sin, hn::Mul(cos, step_cos));
    sin = hn::MulAdd(cos, step_sin, hn::Mul(sin, step_cos));
    cos = next_cos;
}

// Each vector of phasors is an earlier one turned on, and is made afresh before errors add up. Two
// take turns, so that neither waits for its own products.
void rotate_ramp(const sample* in, std::uint64_t start, std::uint64_t step, float gain, sample* out,
                 index count)
{
    constexpr index piece = 64 * float_lanes;
    const words u;
    const auto ramp = hn::Mul(shuffled(hn::Iota(u, 0)), hn::Set(u, coarse(step)));
    hn::Vec<floats> cos[2], sin[2], step_cos, step_sin;
    cos_sin(hn::Set(u, coarse(step * 2 * float_lanes)), step_cos, step_sin);
    for (index first = 0; first < count; first += piece) {
        for (index k = 0; k < 2; ++k)
            cos_sin(hn::Add(ramp, hn::Set(u, coarse(start + step * (first + k * float_lanes)))),
                    gain, cos[k], sin[k]);
        const index end = std::min(count, first + piece);
        index i = first;
        for (; i + 2 * float_lanes <= end; i += 2 * float_lanes) {
            for (index k = 0; k < 2; ++k) {
                rotate_whole_vector(in + i + k * float_lanes, cos[k], sin[k],
                                    out + i + k * float_lanes);
                advance(cos[k], sin[k], step_cos, step_sin);
            }
        }
        if (i < end)
            rotate_vector(in + i, cos[0], sin[0], out + i, end - i);
        if (i += float_lanes; i < end)
            rotate_vector(in + i, cos[1], sin[1], out + i, end - i);
    }
}

HWY_INLINE hn::Vec<words> hash(hn::Vec<words> x)
{
    x = hn::Mul(hn::Xor(x, hn::ShiftRight<16>(x)), hn::Set(words(), hash_first));
    x = hn::Mul(hn::Xor(x, hn::ShiftRight<13>(x)), hn::Set(words(), hash_second));
    return hn::Xor(x, hn::ShiftRight<16>(x));
}

// Box-Muller on hashed counters.
void gaussian(std::uint64_t key, sample* out, index count)
{
    const floats d;
    const words u;
    for (index i = 0; i < count; i += float_lanes) {
        const auto first = hn::Set(u, static_cast<std::uint32_t>(key + i));
        const auto mixed = hash(hn::Add(hn::Iota(u, 0), first));
        const auto size = hn::ShiftRight<1>(hash(hn::Xor(mixed, hn::Set(u, coarse(key)))));
        const auto uniform = hn::MulAdd(hn::ConvertTo(d, hn::BitCast(signed_words(), size)),
                                        hn::Set(d, 0x1p-31f), hn::Set(d, 0x1p-32f));
        const auto radius = hn::Sqrt(hn::Abs(hn::Log(d, uniform)));
        hn::Vec<floats> cos, sin;
        cos_sin(mixed, cos, sin);
        sample last[float_lanes];
        const bool whole = i + float_lanes <= count;
        hn::StoreInterleaved2(hn::Mul(radius, cos), hn::Mul(radius, sin), d,
                              parts(whole ? out + i : last));
        if (!whole)
            std::copy_n(last, count - i, out + i);
    }
}
