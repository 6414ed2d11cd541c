#pragma once

#include "kernels.h"

#include <vector>

namespace gr::geocast::dsp
{

// Receive filters of one length, laid out for the sample_filters kernel.
class filter_bank
{
public:
    filter_bank(index rows, index tap_count)
        : d_width(tap_count == 2 ? 2 : ((tap_count - 1) / vector_samples + 1) * vector_samples),
          d_taps(4 * rows * d_width)
    {
    }

    // The samples that each filter reads, padding included.
    index width() const { return d_width; }

    void set(index row, const std::vector<sample>& taps)
    {
        float* for_re = d_taps.data() + 4 * row * d_width;
        float* for_im = for_re + 2 * d_width;
        for (index m = 0; m < length(taps); ++m) {
            for_re[2 * m] = for_im[2 * m + 1] = taps[m].real();
            for_im[2 * m] = taps[m].imag();
            for_re[2 * m + 1] = -taps[m].imag();
        }
    }

    // One output every `stride` samples, all through one row.
    void apply(index row, const sample* in, index stride, sample* out, index count) const
    {
        const filter_rows rows{d_taps.data() + 4 * row * d_width, d_width, 1};
        kernels().sample_filters(in, stride, rows, 0, out, count);
    }

    // The same, with rows 0 to turns - 1 taking turns from `row` on.
    void apply_in_turn(index row, index turns, const sample* in, index stride, sample* out,
                       index count) const
    {
        kernels().sample_filters(in, stride, {d_taps.data(), d_width, turns}, row, out, count);
    }

private:
    index d_width;
    std::vector<float> d_taps;
};

} // namespace gr::geocast::dsp
