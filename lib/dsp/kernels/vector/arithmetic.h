// SPDX-License-Identifier: GPL-3.0-or-later
// Vectors of interleaved samples. Included once for each instruction set, inside its namespace.

namespace hn = hwy::HWY_NAMESPACE;
using floats = hn::CappedTag<float, 2 * vector_samples>;
using four_floats = hn::CappedTag<float, 4>;
using two_floats = hn::CappedTag<float, 2>;

using words = hn::RebindToUnsigned<floats>;
using signed_words = hn::RebindToSigned<floats>;

constexpr index float_lanes = hn::MaxLanes(floats());
constexpr index sample_lanes = float_lanes / 2;

HWY_INLINE const float* parts(const sample* samples)
{
    return reinterpret_cast<const float*>(samples);
}

HWY_INLINE float* parts(sample* samples) { return reinterpret_cast<float*>(samples); }

// Interleaved samples times j.
template <class D>
HWY_INLINE hn::Vec<D> times_j(D d, hn::Vec<D> samples)
{
    const auto swapped = hn::Reverse2(d, samples);
    return hn::OddEven(swapped, hn::Neg(swapped));
}

template <class D>
HWY_INLINE hn::Vec<D> times(D d, hn::Vec<D> samples, sample factor)
{
    return hn::MulAdd(samples, hn::Set(d, factor.real()),
                      hn::Mul(times_j(d, samples), hn::Set(d, factor.imag())));
}

// One sample in every place.
template <class D>
HWY_INLINE hn::Vec<D> repeated(D d, const sample& value)
{
    std::uint64_t bits;
    std::memcpy(&bits, &value, sizeof bits);
    return hn::BitCast(d, hn::Set(hn::Repartition<std::uint64_t, D>(), bits));
}

// The sums of neighbouring samples: those of `low`, and then those of `high`.
template <class D>
HWY_INLINE hn::Vec<D> add_neighbours(D d, hn::Vec<D> low, hn::Vec<D> high)
{
    const hn::Repartition<std::uint64_t, D> whole;
    const auto a = hn::BitCast(whole, low);
    const auto b = hn::BitCast(whole, high);
    return hn::Add(hn::BitCast(d, hn::ConcatEven(whole, b, a)),
                   hn::BitCast(d, hn::ConcatOdd(whole, b, a)));
}

template <class D>
HWY_INLINE sample total(D d, hn::Vec<D> samples)
{
    constexpr index lanes = hn::MaxLanes(D()) / 2;
    for (index left = lanes; left > 1; left /= 2)
        samples = add_neighbours(d, samples, samples);
    sample stored[lanes];
    hn::StoreU(samples, d, parts(stored));
    return stored[0];
}

// The first `count` samples, if that is less than a vector, and then zeros.
HWY_INLINE hn::Vec<floats> load_up_to(const sample* samples, index count)
{
    if (count >= sample_lanes)
        return hn::LoadU(floats(), parts(samples));
    sample padded[sample_lanes] = {};
    std::copy_n(samples, count, padded);
    return hn::LoadU(floats(), parts(padded));
}

template <class D>
HWY_INLINE void multiply_vector(D d, const sample* in, const sample* weights, sample* out)
{
    const auto x = hn::LoadU(d, parts(in));
    const auto w = hn::LoadU(d, parts(weights));
    hn::StoreU(hn::MulAdd(x, hn::DupEven(w), hn::Mul(times_j(d, x), hn::DupOdd(w))), d, parts(out));
}

void multiply(const sample* in, const sample* weights, sample* out, index count)
{
    const index whole = count - count % sample_lanes;
    for (index i = 0; i < whole; i += sample_lanes)
        multiply_vector(floats(), in + i, weights + i, out + i);
    for (index i = whole; i < count; ++i)
        multiply_vector(two_floats(), in + i, weights + i, out + i);
}

// Without their signs, floats are ordered as their bits are, with NaN on top.
float scale(const sample* in, float gain, sample* out, index count)
{
    const floats d;
    const signed_words w;
    const auto bits = [&](hn::Vec<floats> x) HWY_ATTR { return hn::BitCast(w, hn::Abs(x)); };
    const index whole = count - count % sample_lanes;
    auto peak =
        bits(hn::Set(d, plain_kernels().scale(in + whole, gain, out + whole, count - whole)));
    for (index i = 0; i < whole; i += sample_lanes) {
        const auto scaled = hn::Mul(hn::LoadU(d, parts(in + i)), hn::Set(d, gain));
        hn::StoreU(scaled, d, parts(out + i));
        peak = hn::Max(peak, bits(scaled));
    }
    return hn::GetLane(hn::BitCast(d, hn::MaxOfLanes(w, peak)));
}

sample correlate(const sample* a, const sample* b, index count)
{
    const floats d;
    constexpr int sums = 3; // They take turns, so that none waits for its last product.
    hn::Vec<floats> by_re[sums];
    hn::Vec<floats> by_im[sums];
    const auto add = [&](int sum, index i) HWY_ATTR {
        const auto x = hn::LoadU(d, parts(a + i));
        const auto y = hn::LoadU(d, parts(b + i));
        by_re[sum] = hn::MulAdd(x, hn::DupEven(y), by_re[sum]);
        by_im[sum] = hn::MulAdd(x, hn::DupOdd(y), by_im[sum]);
    };
    for (int sum = 0; sum < sums; ++sum)
        by_re[sum] = by_im[sum] = hn::Zero(d);
    index i = 0;
    while (i + sums * sample_lanes <= count)
        for (int sum = 0; sum < sums; ++sum, i += sample_lanes)
            add(sum, i);
    for (; i + sample_lanes <= count; i += sample_lanes)
        add(0, i);
    sample rest;
    for (; i < count; ++i)
        rest += a[i] * std::conj(b[i]);
    for (int sum = 1; sum < sums; ++sum) {
        by_re[0] = hn::Add(by_re[0], by_re[sum]);
        by_im[0] = hn::Add(by_im[0], by_im[sum]);
    }
    return rest + total(d, hn::Sub(by_re[0], times_j(d, by_im[0])));
}

float energy_about(const sample* in, const sample& centre, index count)
{
    const floats d;
    auto sum = hn::Zero(d);
    for (index i = 0; i < count; i += sample_lanes) {
        const auto x = hn::Sub(hn::LoadU(d, parts(in + i)), repeated(d, centre));
        sum = hn::MulAdd(x, x, sum);
    }
    return hn::GetLane(hn::SumOfLanes(d, sum));
}
