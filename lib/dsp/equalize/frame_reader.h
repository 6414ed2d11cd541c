// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/kernels/kernels.h"

namespace gr::geocast::dsp
{

// The samples of one frame, read at any place and with a frequency offset taken off.
struct frame_reader {
    const sample* samples;
    index count;
    double frequency = 0; // In turns a sample.
    double pivot = 0;     // The sample whose phase stays as it is.

    // What lies outside the frame reads as zero, and so does a sample that is not finite or whose
    // power is above `most`: a transform would spread it over all its neighbours.
    void read(index first, index size, sample* out, float most = 1e30f) const
    {
        const index from = std::clamp<index>(-first, 0, size);
        const index to = std::clamp<index>(count - first, from, size);
        std::fill(out, out + from, sample{});
        std::fill(out + to, out + size, sample{});
        if (from == to)
            return;
        kernels().turn(samples + first + from, fixed_phase(-frequency * (first + from - pivot)),
                       fixed_phase(-frequency), 1, out + from, to - from);
        if (!(correlate(out, out, size).real() < most))
            std::replace_if(
                out, out + size, [=](sample value) { return !(std::norm(value) < most); },
                sample{});
    }
};

} // namespace gr::geocast::dsp
