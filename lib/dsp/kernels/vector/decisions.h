// SPDX-License-Identifier: GPL-3.0-or-later
// Decisions on a QAM grid. Included once for each instruction set, inside its namespace.

HWY_INLINE hn::Vec<floats> nearest_levels(hn::Vec<floats> values, float margin, hn::Vec<floats> top)
{
    const floats d;
    const auto place = hn::MulAdd(values, hn::Set(d, 0.5f / margin),
                                  hn::MulAdd(top, hn::Set(d, 0.5f), hn::Set(d, 0.5f)));
    const auto above = hn::IfThenElseZero(hn::Gt(place, hn::Zero(d)), place); // Not NaN.
    return hn::Floor(hn::Min(above, top));
}

HWY_INLINE hn::Vec<floats> points_of(hn::Vec<floats> levels, float margin, hn::Vec<floats> top)
{
    const floats d;
    return hn::MulSub(levels, hn::Set(d, 2 * margin), hn::Mul(top, hn::Set(d, margin)));
}

// In the lowest byte. Adding 2^23 leaves a small whole number in the lowest bits of a float.
HWY_INLINE hn::Vec<words> gray_codes(hn::Vec<floats> levels)
{
    const auto whole = hn::BitCast(words(), hn::Add(levels, hn::Set(floats(), 0x1p23f)));
    return hn::Xor(whole, hn::ShiftRight<1>(whole));
}

HWY_INLINE void decide_vector(const sample* symbols, qam_grid grid, std::uint8_t* labels,
                              float* errors)
{
    const floats d;
    const hn::Rebind<std::uint8_t, floats> narrow;
    const auto top_i = hn::Set(d, grid.top_i);
    const auto top_q = hn::Set(d, grid.top_q);
    const auto low = hn::LoadU(d, parts(symbols));
    const auto high = hn::LoadU(d, parts(symbols + sample_lanes));
    auto re = hn::ConcatEven(d, high, low);
    auto im = hn::ConcatOdd(d, high, low);
    const auto i = nearest_levels(re, grid.margin, top_i);
    const auto q = nearest_levels(im, grid.margin, top_q);
    const auto label = hn::Or(hn::ShiftLeftSame(gray_codes(i), grid.q_bits), gray_codes(q));
    hn::StoreU(hn::TruncateTo(narrow, label), narrow, labels);
    re = hn::Sub(re, points_of(i, grid.margin, top_i));
    im = hn::Sub(im, points_of(q, grid.margin, top_q));
    hn::StoreU(hn::MulAdd(re, re, hn::MulAdd(im, im, hn::LoadU(d, errors))), d, errors);
}

void decide(const sample* symbols, qam_grid grid, std::uint8_t* labels, float* errors, index count)
{
    const index whole = count - count % float_lanes;
    for (index k = 0; k < whole; k += float_lanes)
        decide_vector(symbols + k, grid, labels + k, errors + k);
    plain_kernels().decide(symbols + whole, grid, labels + whole, errors + whole, count - whole);
}

sample match(const sample* symbols, sample rotation, qam_grid grid, index count)
{
    const floats d;
    const auto top = hn::OddEven(hn::Set(d, grid.top_q), hn::Set(d, grid.top_i));
    auto energies = hn::Zero(d);
    auto turns = hn::Zero(d);
    const auto add = [&](hn::Vec<floats> heard, index used) HWY_ATTR {
        const auto z = times(d, heard, rotation);
        auto points = points_of(nearest_levels(z, grid.margin, top), grid.margin, top);
        if (used < sample_lanes)
            points = hn::IfThenElseZero(hn::FirstN(d, 2 * used), points);
        energies = hn::MulAdd(points, points, energies);
        turns = hn::MulAdd(z, times_j(d, points), turns);
    };
    const index whole = count - count % sample_lanes;
    for (index i = 0; i < whole; i += sample_lanes)
        add(hn::LoadU(d, parts(symbols + i)), sample_lanes);
    if (whole < count)
        add(load_up_to(symbols + whole, count - whole), count - whole);
    return total(d, hn::OddEven(hn::Add(turns, hn::Reverse2(d, turns)),
                                hn::Add(energies, hn::Reverse2(d, energies))));
}
