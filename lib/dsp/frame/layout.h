// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/common/schedule.h"

namespace gr::geocast::dsp
{

// Where the parts of one frame lie, in symbols from the start of its preamble. A header format
// works it out from the header, and each stage is handed it.
struct frame_layout {
    index head;            // Silence before the preamble, for the rise of the first pulse.
    index payload_start;   // The first symbol of the payload.
    index payload_symbols; // Without any pilots among them.
    index payload_end;
    index end;  // After the last symbol of any kind.
    index tail; // Silence after that, which flushes the filters of channel and receiver.

    // The symbols on the reference slot before the round-robin. Nothing if the frame names its own
    // slots: the equaliser then gets its samples, since only it can tell the slots' timing.
    std::optional<index> reference_symbols;
    index echo_symbols; // How far beyond `end` the receiver listens for echoes.

    index burst_symbols() const { return head + end + tail; }
};

} // namespace gr::geocast::dsp
