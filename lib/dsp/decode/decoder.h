// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/frame/heard_frame.h"

#include <gnuradio/geocast/frame.h>

#include <memory>

namespace gr::geocast::dsp
{

// Turns one frame's equalised payload into bytes. Each frame format has its own.
class decoder
{
public:
    static std::unique_ptr<decoder> make(int version, const waveform& waveform);

    virtual ~decoder() = default;

    // Returns the frame, all but its symbols. It holds until the next call.
    frame& decode(const heard_frame& heard, const sample* symbols);

protected:
    virtual void decode_payload(const heard_frame& heard, const sample* symbols, frame& frame) = 0;

    // Decides the symbols into d_labels, and writes the EVM of each of `slots` that take turns.
    void decide(const heard_frame& heard, const sample* symbols, index slots, float* evm);

    bytes d_labels;

private:
    std::vector<float> d_sums;
    frame d_frame;
};

} // namespace gr::geocast::dsp
