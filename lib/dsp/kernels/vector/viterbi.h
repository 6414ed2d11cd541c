// SPDX-License-Identifier: GPL-3.0-or-later
// Soft decisions and their decoder. Included once for each instruction set, inside its namespace.

void quantize(const float* values, float scale, std::int8_t* soft, index count)
{
    const floats d;
    const hn::Rebind<std::int8_t, floats> narrow;
    const auto limit = hn::Set(d, viterbi_soft_limit);
    const index whole = count - count % float_lanes;
    for (index i = 0; i < whole; i += float_lanes) {
        const auto scaled = hn::Mul(hn::LoadU(d, values + i), hn::Set(d, scale));
        const auto known = hn::IfThenElseZero(hn::Eq(scaled, scaled), scaled); // Not NaN.
        const auto level = hn::NearestInt(hn::Min(hn::Max(known, hn::Neg(limit)), limit));
        hn::StoreU(hn::DemoteTo(narrow, level), narrow, soft + i);
    }
    plain_kernels().quantize(values + whole, scale, soft + whole, count - whole);
}

// Each path's metric stands in the upper ten bits of a lane, and the state that it had at the start
// of the word in the lower six. Taking the greater lane thus selects the survivor too, and the
// traceback takes one step for each six bits.
void viterbi(const std::int8_t* soft, std::uint8_t* words, index count)
{
    constexpr int states = 1 << viterbi_memory;
    const hn::CappedTag<std::int16_t, states / 2> d;
    const hn::Rebind<std::uint8_t, decltype(d)> narrow;
    constexpr int lanes = hn::MaxLanes(d);
    constexpr int half = states / 2 / lanes; // Vectors.

    // States 2j and 2j + 1 lead to j and j + 32. Both generators tap both ends of the register, so
    // the four branches share one metric, but for its sign.
    std::int16_t sign_table[2][states / 2];
    for (int j = 0; j < states / 2; ++j)
        for (int g = 0; g < 2; ++g)
            sign_table[g][j] = __builtin_parity(2 * j & viterbi_generators[g]) ? states : -states;
    hn::Vec<decltype(d)> signs[2][half], metrics[2 * half];
    for (int v = 0; v < half; ++v)
        for (int g = 0; g < 2; ++g)
            signs[g][v] = hn::LoadU(d, sign_table[g] + v * lanes);
    const auto unreachable = hn::Set(d, -25 * viterbi_soft_limit * states);
    for (int v = 0; v < 2 * half; ++v)
        metrics[v] = v ? unreachable : hn::IfThenZeroElse(hn::FirstN(d, 1), unreachable);

    thread_local std::vector<std::uint8_t> scratch;
    scratch.resize(std::max<std::size_t>(scratch.size(), count * states));
    std::uint8_t* const origins = scratch.data();
    const auto origin_mask = hn::Set(d, states - 1);
    for (index word = 0; word < count; ++word) {
        const auto first = hn::Set(d, hn::GetLane(hn::AndNot(origin_mask, metrics[0])));
#pragma GCC unroll 8
        for (int v = 0; v < 2 * half; ++v)
            metrics[v] =
                hn::Or(hn::Sub(hn::AndNot(origin_mask, metrics[v]), first), hn::Iota(d, v * lanes));
#pragma GCC unroll 6
        for (int step = 0; step < viterbi_memory; ++step, soft += 2) {
            const auto a = hn::Set(d, soft[0]);
            const auto b = hn::Set(d, soft[1]);
            hn::Vec<decltype(d)> next[2 * half];
#pragma GCC unroll 4
            for (int v = 0; v < half; ++v) {
                const auto branch = hn::Add(hn::Mul(signs[0][v], a), hn::Mul(signs[1][v], b));
                const auto even = hn::ConcatEven(d, metrics[2 * v + 1], metrics[2 * v]);
                const auto odd = hn::ConcatOdd(d, metrics[2 * v + 1], metrics[2 * v]);
                next[v] = hn::Max(hn::Add(even, branch), hn::Sub(odd, branch));
                next[half + v] = hn::Max(hn::Sub(even, branch), hn::Add(odd, branch));
            }
#pragma GCC unroll 8
            for (int v = 0; v < 2 * half; ++v)
                metrics[v] = next[v];
        }
#pragma GCC unroll 8
        for (int v = 0; v < 2 * half; ++v)
            hn::StoreU(hn::DemoteTo(narrow, hn::And(metrics[v], origin_mask)), narrow,
                       origins + word * states + v * lanes);
    }

    int state = 0;
    for (index word = count - 1; word >= 0; --word) {
        words[word] = viterbi_word(state);
        state = origins[word * states + state];
    }
}
