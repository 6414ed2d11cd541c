// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/common/fft.h"
#include "dsp/kernels/kernels.h"

namespace gr::geocast::dsp
{

// The samples of one frame, read at any place and with a frequency offset taken off.
struct frame_reader {
    const sample* samples;
    index count;
    double frequency = 0; // In turns a sample.
    double pivot = 0;     // The sample whose phase stays as it is.

    // Transforms the samples from `first` on. What lies outside the frame reads as zero, and so
    // does a sample that is not finite or whose power is above `most`: it would spoil every bin.
    const sample* transform(index first, fft& fft, float most = 1e30f) const
    {
        const index size = fft.size();
        sample* const in = fft.input();
        const index from = std::clamp<index>(-first, 0, size);
        const index to = std::clamp<index>(count - first, from, size);
        std::fill(in, in + from, sample{});
        std::fill(in + to, in + size, sample{});
        if (from < to && frequency == 0)
            copy_samples(samples + first + from, to - from, in + from);
        else if (from < to)
            kernels().rotate_ramp(samples + first + from,
                                  fixed_phase(-frequency * (first + from - pivot)),
                                  fixed_phase(-frequency), 1, in + from, to - from);

        constexpr index checked_bins = 16;
        const sample* const bins = fft.run();
        if (correlate(bins, bins, checked_bins).real() < most * checked_bins)
            return bins;
        std::replace_if(
            in, in + size, [=](sample value) { return !(std::norm(value) < most); }, sample{});
        return fft.run();
    }
};

} // namespace gr::geocast::dsp
