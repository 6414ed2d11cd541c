// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/common/aligned.h"
#include "dsp/common/window.h"

namespace gr::geocast::dsp
{

// What a cheap receiver does to every sample.
struct front_end_faults {
    sample dc;               // As it stands in the stream.
    bool iq_swapped = false; // The same as a mirrored spectrum, but for a constant phase.

    bool any() const { return dc != sample{} || iq_swapped; }

    void undo(const sample* in, sample* out, index count) const
    {
        const float q_sign = iq_swapped ? -1 : 1;
        const sample offset = dc;
        for (index i = 0; i < count; ++i)
            out[i] = {in[i].real() - offset.real(), q_sign * (in[i].imag() - offset.imag())};
    }

    // The samples from `first` up to `end` without the faults: in `room`, if there are any.
    stream_view undone(stream_view samples, index first, index end, aligned_samples& room) const
    {
        if (!any())
            return samples;
        room.resize(std::max(end - first, length(room)));
        undo(samples.at(first), room.data(), end - first);
        return {room.data(), first, end};
    }
};

} // namespace gr::geocast::dsp
