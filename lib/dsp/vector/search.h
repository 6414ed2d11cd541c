// The preamble correlator. Included once for each instruction set, inside its namespace.

using bytes = hn::Repartition<std::int8_t, floats>;
constexpr index byte_lanes = hn::MaxLanes(bytes());

// signs[i] = the sign of the sum of one symbol's worth of I (or Q) from in[i] on.
HWY_INLINE void take_signs(const float* in, index sps, std::int8_t* signs, index count)
{
    const floats d;
    const signed_words w;
    const hn::Rebind<std::int8_t, floats> narrow;
    index i = 0;
    for (; i + float_lanes <= count; i += float_lanes) {
        auto sum = hn::LoadU(d, in + i);
        for (index m = 1; m < sps; ++m)
            sum = hn::Add(sum, hn::LoadU(d, in + i + 2 * m));
        const auto negative = hn::BitCast(w, hn::VecFromMask(d, hn::Lt(sum, hn::Zero(d))));
        hn::StoreU(hn::DemoteTo(narrow, hn::Or(negative, hn::Set(w, 1))), narrow, signs + i);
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
    take_signs(parts(in), sps, sums, size);

    // Golay's recursion: each stage doubles the length that is correlated.
    const std::int8_t* later = sums;
    index delay = 2 * sps;
    for (int stage = 1; stage < preamble_stages; ++stage, delay *= 2, later = differences) {
        size -= delay;
        for (index i = 0; i < size; i += byte_lanes) {
            const auto a = hn::Load(d, sums + i);
            const auto b = hn::LoadU(d, later + i + delay);
            hn::Store(hn::Add(a, b), d, sums + i);
            hn::Store(hn::Sub(a, b), d, differences + i);
        }
    }

    const hn::Repartition<std::int16_t, bytes> pairs;
    const hn::RebindToUnsigned<decltype(pairs)> u;
    constexpr index lanes = byte_lanes / 2;
    auto top = hn::Zero(u);
    std::uint16_t last[lanes];
    for (index i = 0; i < count; i += lanes) {
        const auto both =
            hn::BitCast(pairs, hn::SaturatedAdd(hn::Load(d, sums + 2 * i),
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
