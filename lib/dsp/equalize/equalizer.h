// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/frame/heard_frame.h"

#include <memory>

namespace gr::geocast::dsp
{

constexpr int max_equalizer_taps = 31;

// Takes the channel off one frame's payload. Each frame format has its own.
class equalizer
{
public:
    static std::unique_ptr<equalizer> make(int version, const waveform& waveform, int taps);

    virtual ~equalizer() = default;

    // How many items of the frame, from the start of its preamble, `equalize` reads.
    virtual index input_items(const frame_layout& layout) const = 0;

    // Writes the layout's payload_symbols, and adds what it has measured to the frame.
    virtual void equalize(heard_frame& frame, const sample* in, sample* payload) = 0;
};

} // namespace gr::geocast::dsp
