// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/common/numbers.h"

#include <gnuradio/geocast/link.h>

namespace gr::geocast::dsp
{

// The gain and envelope delay of each slot, relative to slot 0.
struct slot_responses {
    std::vector<std::complex<double>> gains;
    std::vector<double> delays_s;
};

// Fits all slots at once to the known symbols of a sounding frame, which start `fraction` after
// the sample `in`, at `time`.
slot_responses measure_slots(const waveform& waveform, const sample* in, double fraction,
                             timestamp time);

} // namespace gr::geocast::dsp
