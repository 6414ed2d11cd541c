// SPDX-License-Identifier: GPL-3.0-or-later
// Filter kernels. Included once for each instruction set, inside its namespace.

// GCC would rather load an unaligned vector again for each use, which costs more than the use.
template <class V>
HWY_INLINE void keep_in_register([[maybe_unused]] V& vector)
{
#if HWY_ARCH_X86
    asm("" : "+v"(vector.raw));
#endif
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
            auto x = hn::LoadU(d, parts(in + m * spacing) + v * lanes);
            keep_in_register(x);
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
    for (; i + 5 * sample_lanes <= count; i += 5 * sample_lanes)
        add_filtered_vectors<5>(floats(), in + i, taps, tap_count, spacing, out + i);
    for (; i + sample_lanes <= count; i += sample_lanes)
        add_filtered_vectors<1>(floats(), in + i, taps, tap_count, spacing, out + i);
    for (; i < count; ++i)
        add_filtered_vectors<1>(two_floats(), in + i, taps, tap_count, spacing, out + i);
}

// Taps that lie a vector apart meet the same input for neighbouring outputs, so each load is used
// several times over.
template <int Vectors, class D>
HWY_INLINE void interpolate_vectors(D d, const sample* in, const float* taps, sample gain, bool add,
                                    sample* out)
{
    constexpr int groups = interpolator_taps / sample_lanes;
    hn::Vec<D> sums[Vectors];
    for (int v = 0; v < Vectors; ++v)
        sums[v] = hn::Zero(d);
#pragma GCC unroll 1
    for (index m = 0; m < sample_lanes; ++m) {
#pragma GCC unroll 32
        for (int load = 0; load < Vectors + groups - 1; ++load) {
            auto x = hn::LoadU(d, parts(in + m + load * sample_lanes));
            keep_in_register(x);
#pragma GCC unroll 32
            for (int v = 0; v < Vectors; ++v)
                if (const int group = load - v; group >= 0 && group < groups)
                    sums[v] = hn::MulAdd(x, hn::Set(d, taps[m + group * sample_lanes]), sums[v]);
        }
    }
    for (int v = 0; v < Vectors; ++v) {
        float* place = parts(out + v * sample_lanes);
        const auto sum = gain == 1.f ? sums[v] : times(d, sums[v], gain);
        hn::StoreU(add ? hn::Add(hn::LoadU(d, place), sum) : sum, d, place);
    }
}

void interpolate(const sample* in, const float* taps, sample gain, bool add, sample* out,
                 index count)
{
    index i = 0;
    for (; i + 8 * sample_lanes <= count; i += 8 * sample_lanes)
        interpolate_vectors<8>(floats(), in + i, taps, gain, add, out + i);
    for (; i + sample_lanes <= count; i += sample_lanes)
        interpolate_vectors<1>(floats(), in + i, taps, gain, add, out + i);
    if (!add && i > 0 && i < count) { // Writing some samples twice is faster than one at a time.
        i = count - sample_lanes;
        return interpolate_vectors<1>(floats(), in + i, taps, gain, add, out + i);
    }
    for (; i < count; ++i)
        interpolate_vectors<1>(two_floats(), in + i, taps, gain, add, out + i);
}

// Walks through the symbols of sample_filters. A Width or Stride of 0 is read at run time; any
// other lets the compiler unroll, and share loads between symbols. `Packed` symbols of two samples
// share a vector.
template <index Width, index Stride, bool Real, index Packed, class D>
struct filter_walk {
    static constexpr index lanes = hn::MaxLanes(D()) / 2;

    const sample* in;
    index stride;
    filter_rows rows;
    index row;
    index row_step = Packed % rows.count;

    // The products of the next `Count` symbols, summed as far as fits into one vector.
    template <index Count>
    HWY_INLINE hn::Vec<D> next()
    {
        const D d;
        if constexpr (Count > Packed) {
            const auto low = next<Count / 2>();
            return add_neighbours(d, low, next<Count / 2>());
        } else {
            const index width = Width ? Width : rows.width;
            auto by_re = hn::Zero(d);
            auto by_im = hn::Zero(d);
            for (index m = 0; m < width; m += lanes) {
                auto x = hn::LoadU(d, parts(in + m));
                keep_in_register(x);
                by_re = hn::MulAdd(x, hn::LoadU(d, parts(rows.re + row * width + m)), by_re);
                if constexpr (!Real)
                    by_im = hn::MulAdd(x, hn::LoadU(d, parts(rows.im + row * width + m)), by_im);
            }
            in += Packed * (Stride ? Stride : stride);
            if constexpr (!Real) {
                row += row_step;
                row -= row >= rows.count ? rows.count : 0;
            }
            return Real ? by_re : hn::Add(by_re, hn::Reverse2(d, by_im));
        }
    }
};

// A vector of symbols at a time, which shares out the cost of adding up each one's products.
template <index Width, index Stride, bool Real, index Packed = 1, class D = floats>
HWY_NOINLINE HWY_FLATTEN void walk_filters(const sample* in, index stride, filter_rows rows,
                                           index row, sample* out, index count)
{
    filter_walk<Width, Stride, Real, Packed, D> walk{in, stride, rows, row};
    index i = 0;
    for (; i + walk.lanes <= count; i += walk.lanes)
        hn::StoreU(walk.template next<walk.lanes>(), D(), parts(out + i));
    if constexpr (Packed > 1)
        walk_filters<Width, 0, Real, 1, four_floats>(walk.in, stride, rows, walk.row, out + i,
                                                     count - i);
    else
        for (; i < count; ++i)
            out[i] = total(D(), walk.template next<1>());
}

// For real taps at two samples a symbol. A vector holds both samples of several symbols, and meets
// two taps at a time; as in interpolate_vectors, each load is used several times over.
template <index Width, int Vectors, class D>
HWY_INLINE void halve_vectors(D d, const sample* in, const sample* taps, hn::Vec<D>* sums)
{
    constexpr int groups = Width / sample_lanes;
    for (int v = 0; v < Vectors; ++v)
        sums[v] = hn::Zero(d);
#pragma GCC unroll 1
    for (index m = 0; m < sample_lanes; m += 2) {
#pragma GCC unroll 32
        for (int load = 0; load < Vectors + groups - 1; ++load) {
            auto x = hn::LoadU(d, parts(in + m + load * sample_lanes));
            keep_in_register(x);
#pragma GCC unroll 32
            for (int v = 0; v < Vectors; ++v)
                if (const int group = load - v; group >= 0 && group < groups)
                    sums[v] = hn::MulAdd(
                        x, hn::LoadDup128(d, parts(taps + m + group * sample_lanes)), sums[v]);
        }
    }
}

template <index Width>
void halve(const sample* in, index, filter_rows rows, index, sample* out, index count)
{
    constexpr int vectors = sample_lanes > 4 ? 8 : 6; // As many as leave registers for the taps.
    constexpr index run = vectors / 2 * sample_lanes;
    const floats d;
    if (count < run) {
        for (index i = 0; i < count; ++i) {
            hn::Vec<four_floats> sum;
            halve_vectors<Width, 1>(four_floats(), in + 2 * i, rows.re, &sum);
            out[i] = total(four_floats(), sum);
        }
        return;
    }
    for (index next = 0; next < count; next += run) {
        const index i = std::min(next, count - run); // The last run may overlap the one before.
        hn::Vec<floats> sums[vectors];
        halve_vectors<Width, vectors>(d, in + 2 * i, rows.re, sums);
        for (int v = 0; v < vectors; v += 2)
            hn::StoreU(add_neighbours(d, sums[v], sums[v + 1]), d,
                       parts(out + i + v / 2 * sample_lanes));
    }
}

// As halve_vectors, for complex taps that take turns. The vectors lie `period` symbols apart, so
// that all meet the same taps. Vector k of `re` and `im` holds taps 2k and 2k + 1 of each symbol.
template <index Width, int Vectors>
HWY_INLINE void halve_row_vectors(const sample* in, const sample* re, const sample* im,
                                  index period, sample* out)
{
    const floats d;
    hn::Vec<floats> by_re[Vectors];
    hn::Vec<floats> by_im[Vectors];
    for (int v = 0; v < Vectors; ++v)
        by_re[v] = by_im[v] = hn::Zero(d);
#pragma GCC unroll 1
    for (index k = 0; k < Width / 2; ++k) {
        const auto taps_re = hn::Load(d, parts(re + k * sample_lanes));
        const auto taps_im = hn::Load(d, parts(im + k * sample_lanes));
        for (int v = 0; v < Vectors; ++v) {
            auto x = hn::LoadU(d, parts(in + 2 * (v * period + k)));
            keep_in_register(x);
            by_re[v] = hn::MulAdd(x, taps_re, by_re[v]);
            by_im[v] = hn::MulAdd(x, taps_im, by_im[v]);
        }
    }
    const hn::Half<floats> half;
    for (int v = 0; v < Vectors; v += 2) {
        const auto sums = add_neighbours(d, hn::Add(by_re[v], hn::Reverse2(d, by_im[v])),
                                         hn::Add(by_re[v + 1], hn::Reverse2(d, by_im[v + 1])));
        hn::StoreU(hn::LowerHalf(half, sums), half, parts(out + v * period));
        hn::StoreU(hn::UpperHalf(half, sums), half, parts(out + (v + 1) * period));
    }
}

// With short vectors, walk_filters spends most of its time on loading taps.
template <index Width>
void halve_rows(const sample* in, index, filter_rows rows, index row, sample* out, index count)
{
    constexpr index packed = sample_lanes / 2;
    const index period = std::lcm(rows.count, packed);
    const index whole = count - count % (2 * period);
    HWY_ALIGN sample re[Width * packed];
    HWY_ALIGN sample im[Width * packed];
    for (index start = 0; start < std::min(period, whole); start += packed) {
        for (index n = 0; n < packed; ++n) {
            const index first = (row + start + n) % rows.count * Width;
            for (index m = 0; m < Width; m += 2) {
                copy_samples(rows.re + first + m, 2, re + m * packed + 2 * n);
                copy_samples(rows.im + first + m, 2, im + m * packed + 2 * n);
            }
        }
        index i = start;
        for (; i + 5 * period < whole; i += 6 * period)
            halve_row_vectors<Width, 6>(in + 2 * i, re, im, period, out + i);
        for (; i < whole; i += 2 * period)
            halve_row_vectors<Width, 2>(in + 2 * i, re, im, period, out + i);
    }
    // This adds in the same order, so no result depends on where a call ends.
    walk_filters<Width, 2, false, 1, four_floats>(in + 2 * whole, 2, rows, row, out + whole,
                                                  count - whole);
}

auto filter_walker(filter_rows rows, index stride)
{
    if (rows.width == 2)
        return stride == 2 ? walk_filters<2, 2, false, sample_lanes / 2>
                           : walk_filters<2, 0, false, 1, four_floats>;
    if (rows.real)
        return rows.width == 32 && stride == 2 ? halve<32> : walk_filters<0, 0, true>;
    if (rows.width != 16 || stride != 2)
        return walk_filters<0, 0, false>;
    return sample_lanes > 4 ? walk_filters<16, 2, false> : halve_rows<16>;
}

void sample_filters(const sample* in, index stride, filter_rows rows, index row, sample* out,
                    index count)
{
    filter_walker(rows, stride)(in, stride, rows, row, out, count);
}

// Each vector of output gathers the pulses that touch it, and is stored once. Vectors a `period`
// apart meet the same taps; with a number of Pulses other than 0, those stay in registers.
template <bool Real, index Pulses, class D>
HWY_INLINE void shape_vectors(D d, const sample* symbols, pulse_train train, index first, bool add,
                              sample* out, index count)
{
    constexpr index lanes = hn::MaxLanes(D()) / 2;
    const auto [taps, tap_count, real, stride] = train;
    const index pulses = Pulses ? Pulses : (tap_count + lanes - 2) / stride + 1;
    const index period = std::lcm(stride, lanes);
    const index period_symbols = period / stride;
    for (index start = 0; start < std::min(period, count); start += lanes) {
        const index oldest = (first + start - tap_count + stride) / stride;
        const sample* const tap = taps + (first + start - oldest * stride);
        hn::Vec<D> held[Pulses + 1];
        for (index k = 0; k < Pulses; ++k)
            held[k] = hn::LoadU(d, parts(tap - k * stride));
        const sample* symbol = symbols + oldest;
        for (index i = start; i < count; i += period, symbol += period_symbols) {
            auto by_re = add ? hn::LoadU(d, parts(out + i)) : hn::Zero(d);
            auto by_im = hn::Zero(d);
            for (index k = 0; k < pulses; ++k) {
                const auto pulse = Pulses ? held[k] : hn::LoadU(d, parts(tap - k * stride));
                if constexpr (Real) {
                    by_re = hn::MulAdd(pulse, repeated(d, symbol[k]), by_re);
                } else {
                    by_re = hn::MulAdd(pulse, hn::Set(d, symbol[k].real()), by_re);
                    by_im = hn::MulAdd(pulse, hn::Set(d, symbol[k].imag()), by_im);
                }
            }
            hn::StoreU(Real ? by_re : hn::Add(by_re, times_j(d, by_im)), d, parts(out + i));
        }
    }
}

template <bool Real, index Pulses = 6>
void shape_all(const sample* symbols, pulse_train train, index first, bool add, sample* out,
               index count)
{
    if constexpr (Pulses > 0)
        if ((train.tap_count + sample_lanes - 2) / train.stride + 1 != Pulses)
            return shape_all<Real, Pulses - 1>(symbols, train, first, add, out, count);
    const index whole = count - count % sample_lanes;
    shape_vectors<Real, Pulses>(floats(), symbols, train, first, add, out, whole);
    shape_vectors<Real, 0>(two_floats(), symbols, train, first + whole, add, out + whole,
                           count - whole);
}

void shape(const sample* symbols, pulse_train train, index first, bool add, sample* out,
           index count)
{
    (train.real ? shape_all<true> : shape_all<false>)(symbols, train, first, add, out, count);
}
