// Filter kernels. Included once for each instruction set, inside its namespace.

namespace hn = hwy::HWY_NAMESPACE;
using floats = hn::CappedTag<float, 2 * vector_samples>;
using four_floats = hn::CappedTag<float, 4>;
using two_floats = hn::CappedTag<float, 2>;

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

// Several vectors at once share the taps and hide the latency of the sums.
template <int Vectors, class D>
HWY_INLINE void add_filtered_vectors(D d, const sample* in, const sample* taps, index tap_count,
                                     index spacing, sample* out)
{
    constexpr index lanes = hn::MaxLanes(D());
    hn::Vec<D> by_re[Vectors];
    hn::Vec<D> by_im[Vectors];
    for (int v = 0; v < Vectors; ++v)
        by_re[v] = by_im[v] = hn::Zero(d);
    for (index m = 0; m < tap_count; ++m) {
        const auto re = hn::Set(d, taps[m].real());
        const auto im = hn::Set(d, taps[m].imag());
        for (int v = 0; v < Vectors; ++v) {
            const auto x = hn::LoadU(d, parts(in + m * spacing) + v * lanes);
            by_re[v] = hn::MulAdd(x, re, by_re[v]);
            by_im[v] = hn::MulAdd(x, im, by_im[v]);
        }
    }
    for (int v = 0; v < Vectors; ++v) {
        float* sum = parts(out) + v * lanes;
        hn::StoreU(hn::Add(hn::LoadU(d, sum), hn::Add(by_re[v], times_j(d, by_im[v]))), d, sum);
    }
}

void add_filtered(const sample* in, const sample* taps, index tap_count, index spacing, sample* out,
                  index count)
{
    index i = 0;
    for (; i + 4 * sample_lanes <= count; i += 4 * sample_lanes)
        add_filtered_vectors<4>(floats(), in + i, taps, tap_count, spacing, out + i);
    for (; i + sample_lanes <= count; i += sample_lanes)
        add_filtered_vectors<1>(floats(), in + i, taps, tap_count, spacing, out + i);
    for (; i < count; ++i)
        add_filtered_vectors<1>(two_floats(), in + i, taps, tap_count, spacing, out + i);
}

// The sum of the samples in a vector.
template <class D>
HWY_INLINE hn::Vec<two_floats> fold(D, hn::Vec<D> samples)
{
    const hn::Half<D> half;
    const auto sum = hn::Add(hn::LowerHalf(half, samples), hn::UpperHalf(half, samples));
    if constexpr (hn::MaxLanes(D()) == 4)
        return sum;
    else
        return fold(half, sum);
}

// A Width of 0 is read from the rows; any other lets the compiler unroll.
template <index Width, class D>
void sample_filters_of(D d, const sample* in, index stride, filter_rows rows, index row,
                       sample* out, index count)
{
    constexpr index lanes = hn::MaxLanes(D());
    const index size = 2 * (Width ? Width : rows.width);
    for (index i = 0; i < count; ++i, in += stride) {
        const float* taps = rows.taps + row * 2 * size;
        auto x = hn::LoadU(d, parts(in));
        auto re = hn::Mul(x, hn::LoadU(d, taps));
        auto im = hn::Mul(x, hn::LoadU(d, taps + size));
        for (index m = lanes; m < size; m += lanes) {
            x = hn::LoadU(d, parts(in) + m);
            re = hn::MulAdd(x, hn::LoadU(d, taps + m), re);
            im = hn::MulAdd(x, hn::LoadU(d, taps + size + m), im);
        }
        const auto pairs = hn::Add(hn::InterleaveLower(d, re, im), hn::InterleaveUpper(d, re, im));
        hn::StoreU(fold(d, pairs), two_floats(), parts(out + i));
        row = row + 1 == rows.count ? 0 : row + 1;
    }
}

void sample_filters(const sample* in, index stride, filter_rows rows, index first_row, sample* out,
                    index count)
{
    switch (rows.width) {
    case 2:
        return sample_filters_of<2>(four_floats(), in, stride, rows, first_row, out, count);
    case 16:
        return sample_filters_of<16>(floats(), in, stride, rows, first_row, out, count);
    case 32:
        return sample_filters_of<32>(floats(), in, stride, rows, first_row, out, count);
    default:
        return sample_filters_of<0>(floats(), in, stride, rows, first_row, out, count);
    }
}

void add_pulses(const sample* symbols, index symbol_stride, index count, const sample* taps,
                index tap_count, sample* out, index start, index stride)
{
    const floats d;
    for (index i = 0; i < count; ++i, start += stride) {
        const sample symbol = symbols[i * symbol_stride];
        const auto re = hn::Set(d, symbol.real());
        const auto im = hn::OddEven(hn::Set(d, symbol.imag()), hn::Set(d, -symbol.imag()));
        // The taps slide and the vectors of `out` stay on one grid, so that each load is served
        // straight from the store before it.
        for (index m = -(start & (sample_lanes - 1)); m < tap_count; m += sample_lanes) {
            float* sum = parts(out + start + m);
            const auto tap = hn::LoadU(d, parts(taps + m));
            const auto pulse = hn::MulAdd(tap, re, hn::Mul(hn::Reverse2(d, tap), im));
            hn::StoreU(hn::Add(hn::LoadU(d, sum), pulse), d, sum);
        }
    }
}
