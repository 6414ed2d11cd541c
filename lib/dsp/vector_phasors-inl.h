// Oscillator and noise kernels. Included once for each instruction set, inside its namespace.

using words = hn::RebindToUnsigned<floats>;
using signed_words = hn::RebindToSigned<floats>;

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

HWY_INLINE void rotate_vector(const sample* in, const std::uint32_t* phases, sample* out)
{
    hn::Vec<floats> cos, sin, re, im;
    cos_sin(hn::LoadU(words(), phases), cos, sin);
    hn::LoadInterleaved2(floats(), parts(in), re, im);
    hn::StoreInterleaved2(hn::NegMulAdd(im, sin, hn::Mul(re, cos)),
                          hn::MulAdd(re, sin, hn::Mul(im, cos)), floats(), parts(out));
}

void rotate(const sample* in, const std::uint32_t* phases, sample* out, index count)
{
    index i = 0;
    for (; i + float_lanes <= count; i += float_lanes)
        rotate_vector(in + i, phases + i, out + i);
    if (i == count)
        return;
    sample last[float_lanes] = {};
    std::uint32_t last_phases[float_lanes] = {};
    std::copy(in + i, in + count, last);
    std::copy(phases + i, phases + count, last_phases);
    rotate_vector(last, last_phases, last);
    std::copy_n(last, count - i, out + i);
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
