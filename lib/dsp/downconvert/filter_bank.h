// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/common/aligned.h"
#include "dsp/common/pulses.h"
#include "dsp/kernels/kernels.h"

namespace gr::geocast::dsp
{

// Receive filters of one length, laid out for the sample_filters kernel.
class filter_bank
{
public:
    filter_bank(index rows, index tap_count)
        : d_rows(rows), d_width(tap_count == 2 ? 2 : round_up(tap_count, vector_samples)),
          d_re(rows * d_width + vector_samples), d_im(d_re.size())
    {
    }

    // The samples that each filter reads, padding included.
    index width() const { return d_width; }

    template <class Tap>
    void set(index row, const std::vector<Tap>& taps)
    {
        constexpr bool real = std::is_same_v<Tap, float>;
        d_real = d_real && real;
        const index end = d_width == 2 ? length(d_re) : d_rows * d_width;
        for (index first = row * d_width; first < end; first += d_rows * d_width) {
            for (index m = 0; m < length(taps); ++m) {
                d_re[first + m] = {std::real(taps[m]), std::real(taps[m])};
                if constexpr (!real)
                    d_im[first + m] = {taps[m].imag(), -taps[m].imag()};
            }
        }
    }

    // Makes the only row a tabulated pulse at a shift, or its slope there.
    void set(const tap_table& pulse, double shift) { pulse.read(shift, d_re.data()); }
    void set_slope(const tap_table& pulse, double shift) { pulse.read_slope(shift, d_re.data()); }

    // One output every `stride` samples, with the rows taking turns from `row` on.
    void apply(const sample* in, index stride, sample* out, index count, index row = 0) const
    {
        const filter_rows rows{d_re.data(), d_im.data(), d_width, d_rows, d_real && d_rows == 1};
        kernels().sample_filters(in, stride, rows, row, out, count);
    }

private:
    index d_rows;
    index d_width;
    bool d_real = true;
    aligned_samples d_re;
    aligned_samples d_im;
};

} // namespace gr::geocast::dsp
