// SPDX-License-Identifier: GPL-3.0-or-later
// The filter_pairs kernel. Included once for each instruction set, inside its namespace.

// The first (Second = false) or second samples of a vector's worth of symbols.
template <bool Second, class D>
HWY_INLINE hn::Vec<D> load_of_pairs(D d, const sample* in)
{
    constexpr index lanes = hn::MaxLanes(D()) / 2;
    if constexpr (lanes == 1) {
        return hn::LoadU(d, parts(in + Second));
    } else {
        const hn::Repartition<std::uint64_t, D> whole;
        const auto low = hn::BitCast(whole, hn::LoadU(d, parts(in)));
        const auto high = hn::BitCast(whole, hn::LoadU(d, parts(in + lanes)));
        return hn::BitCast(d, Second ? hn::ConcatOdd(whole, high, low)
                                     : hn::ConcatEven(whole, high, low));
    }
}

// Vectors a `period` apart meet the same rows, so in both loops the taps stay in registers.
template <class D>
HWY_INLINE void take_rests(D d, const sample* in, pair_rows rows, index row, sample* rests,
                           index count)
{
    constexpr index lanes = hn::MaxLanes(D()) / 2;
    const index period = std::lcm(rows.count, lanes);
    for (index start = 0; start < std::min(period, count); start += lanes) {
        const auto cancel =
            hn::LoadU(d, parts(rows.table(pair_taps + 1) + (row + start) % rows.count));
        const auto re = hn::DupEven(cancel);
        const auto im = hn::DupOdd(cancel);
        for (index i = start; i < count; i += period) {
            const auto second = load_of_pairs<true>(d, in + 2 * i);
            const auto sum = hn::MulAdd(second, re, load_of_pairs<false>(d, in + 2 * i));
            hn::StoreU(hn::MulAdd(times_j(d, second), im, sum), d, parts(rests + i));
        }
    }
}

// Where the registers cannot hold all the taps, several vectors share each load of one.
template <int Vectors, class D>
HWY_INLINE void weigh_vectors(D d, const sample* in, const sample* rests, const hn::Vec<D>* re,
                              const hn::Vec<D>* im, index period, sample* out)
{
    hn::Vec<D> by_re[Vectors];
    hn::Vec<D> by_im[Vectors];
    for (int v = 0; v < Vectors; ++v) {
        const auto second = load_of_pairs<true>(d, in + 2 * (v * period + pair_reach));
        by_re[v] = hn::Mul(second, re[pair_taps]);
        by_im[v] = hn::Mul(second, im[pair_taps]);
    }
    for (index k = 0; k < pair_taps; ++k) {
        for (int v = 0; v < Vectors; ++v) {
            auto rest = hn::LoadU(d, parts(rests + v * period + k));
            keep_in_register(rest);
            by_re[v] = hn::MulAdd(rest, re[k], by_re[v]);
            by_im[v] = hn::MulAdd(rest, im[k], by_im[v]);
        }
    }
    for (int v = 0; v < Vectors; ++v)
        hn::StoreU(hn::Add(by_re[v], times_j(d, by_im[v])), d, parts(out + v * period));
}

template <class D>
HWY_INLINE void weigh_rests(D d, const sample* in, const sample* rests, pair_rows rows, index row,
                            sample* out, index count)
{
    constexpr index lanes = hn::MaxLanes(D()) / 2;
    const index period = std::lcm(rows.count, lanes);
    for (index start = 0; start < std::min(period, count); start += lanes) {
        hn::Vec<D> re[pair_taps + 1];
        hn::Vec<D> im[pair_taps + 1];
        const index place = (row + start) % rows.count;
        for (index k = 0; k <= pair_taps; ++k) {
            const auto taps = hn::LoadU(d, parts(rows.table(k) + place));
            re[k] = hn::DupEven(taps);
            im[k] = hn::DupOdd(taps);
        }
        index i = start;
        for (; i + 3 * period < count; i += 4 * period)
            weigh_vectors<4>(d, in + 2 * i, rests + i, re, im, period, out + i);
        for (; i < count; i += period)
            weigh_vectors<1>(d, in + 2 * i, rests + i, re, im, period, out + i);
    }
}

void filter_pairs(const sample* in, pair_rows rows, index row, sample* out, index count)
{
    const index size = count + 2 * pair_reach;
    thread_local aligned_samples scratch;
    scratch.resize(std::max(size, length(scratch)));
    sample* const rests = scratch.data();
    const index earliest = row + pair_reach * (rows.count - 1);
    index whole = size - size % sample_lanes;
    take_rests(floats(), in, rows, earliest, rests, whole);
    take_rests(two_floats(), in + 2 * whole, rows, earliest + whole, rests + whole, size - whole);
    whole = count - count % sample_lanes;
    weigh_rests(floats(), in, rests, rows, row, out, whole);
    weigh_rests(two_floats(), in + 2 * whole, rests + whole, rows, row + whole, out + whole,
                count - whole);
}
