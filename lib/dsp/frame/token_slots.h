// SPDX-License-Identifier: GPL-3.0-or-later
// Choosing the slots whose tolerances, together, draw a zone. The planner calls this too.
#pragma once

#include "dsp/common/numbers.h"

#include <gnuradio/geocast/token_focus.h>

namespace gr::geocast::dsp
{

// One symbol of a token. It is read right wherever its phase, bias included, stays within the
// tolerance of the reference's.
struct token_slot {
    geocast::slot slot;
    int bits; // 2 is QPSK, 1 is BPSK.
    double bias_deg;

    double tolerance_deg() const { return 90.0 / bits; }
};

struct zone_size_limits {
    zone_size least;
    zone_size most;
};

const token_focus& checked(const token_focus& focus);

zone_size_limits size_limits(const token_focus& focus, double symbol_rate);

// The focus's size, with the transmitter's choice for whatever it leaves at 0.
zone_size size_in_effect(const token_focus& focus, double symbol_rate);

// The bearing slots, finest first; then the range slots, lowest offset first. A size beyond the
// limits throws std::invalid_argument, which names the nearest within them.
std::vector<token_slot> choose_token_slots(const token_focus& focus, double symbol_rate);

} // namespace gr::geocast::dsp
