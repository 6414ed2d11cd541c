// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/common/aligned.h"
#include "dsp/kernels/kernels.h"

namespace gr::geocast::dsp
{

// Receive filters for two samples a symbol that null the neighbouring symbols. Of each
// neighbour such a filter sees one number, what is left when its pulse is taken out, so the
// filter_pairs kernel needs half the products that a filter_bank would.
class pair_bank
{
public:
    explicit pair_bank(index rows) : d_rows(rows), d_tables(pair_tables * (rows + vector_samples))
    {
    }

    // The filter covers the symbol, pair_reach neighbours on each side, and one sample of the next,
    // whose tap must be zero to null it. `advance` is the second sample of this row's pulse over
    // the first.
    void set(index row, const std::vector<sample>& filter, sample advance)
    {
        const sample* const taps = filter.data() + 1;
        const sample cancel = -1.f / advance;
        const index size = d_rows + vector_samples;
        for (index place = row; place < size; place += d_rows) {
            for (index k = 0; k < pair_taps; ++k)
                d_tables[k * size + place] = taps[2 * k];
            d_tables[pair_taps * size + place] =
                taps[2 * pair_reach + 1] - taps[2 * pair_reach] * cancel;
            d_tables[(pair_taps + 1) * size + place] = cancel;
        }
    }

    // As filter_bank's, with a stride of 2.
    void apply(const sample* in, index, sample* out, index count, index row = 0) const
    {
        kernels().filter_pairs(in + 1, {d_tables.data(), d_rows}, row, out, count);
    }

private:
    index d_rows;
    aligned_samples d_tables;
};

} // namespace gr::geocast::dsp
