// Decisions on a QAM grid. Included once for each instruction set, inside its namespace.

HWY_INLINE hn::Vec<signed_words> nearest_levels(hn::Vec<floats> values, float margin,
                                                hn::Vec<floats> top)
{
    const floats d;
    const auto place = hn::MulAdd(values, hn::Set(d, 0.5f / margin),
                                  hn::MulAdd(top, hn::Set(d, 0.5f), hn::Set(d, 0.5f)));
    const auto above = hn::IfThenElseZero(hn::Gt(place, hn::Zero(d)), place); // Not NaN.
    return hn::ConvertTo(signed_words(), hn::Min(above, top));
}

HWY_INLINE hn::Vec<floats> points_of(hn::Vec<signed_words> levels, float margin,
                                     hn::Vec<floats> top)
{
    const floats d;
    return hn::MulSub(hn::ConvertTo(d, levels), hn::Set(d, 2 * margin),
                      hn::Mul(top, hn::Set(d, margin)));
}

HWY_INLINE void decide_vector(const sample* symbols, qam_grid grid, std::uint8_t* labels,
                              float* errors)
{
    const floats d;
    const hn::Rebind<std::uint8_t, floats> narrow;
    const auto top_i = hn::Set(d, grid.top_i);
    const auto top_q = hn::Set(d, grid.top_q);
    hn::Vec<floats> re, im;
    hn::LoadInterleaved2(d, parts(symbols), re, im);
    const auto i = nearest_levels(re, grid.margin, top_i);
    const auto q = nearest_levels(im, grid.margin, top_q);
    const auto label = hn::Or(hn::ShiftLeftSame(hn::Xor(i, hn::ShiftRight<1>(i)), grid.q_bits),
                              hn::Xor(q, hn::ShiftRight<1>(q)));
    hn::StoreU(hn::DemoteTo(narrow, label), narrow, labels);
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

sample match(const sample* symbols, sample turn, qam_grid grid, index count)
{
    const floats d;
    const auto top = hn::OddEven(hn::Set(d, grid.top_q), hn::Set(d, grid.top_i));
    auto energies = hn::Zero(d);
    auto turns = hn::Zero(d);
    for (index i = 0; i < count; i += sample_lanes) {
        const auto z = times(d, load_up_to(symbols + i, count - i), turn);
        const auto points =
            hn::IfThenElseZero(hn::FirstN(d, 2 * std::min(count - i, sample_lanes)),
                               points_of(nearest_levels(z, grid.margin, top), grid.margin, top));
        energies = hn::MulAdd(points, points, energies);
        turns = hn::MulAdd(z, times_j(d, points), turns);
    }
    return total(d, hn::OddEven(hn::Add(turns, hn::Reverse2(d, turns)),
                                hn::Add(energies, hn::Reverse2(d, energies))));
}
