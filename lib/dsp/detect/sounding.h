// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/frame/heard_frame.h"

namespace gr::geocast::dsp
{

// Fits all slots at once to the known symbols of a format 1 sounding, which start `fraction` after
// the sample `in`, at `time`.
slot_responses measure_slots(const waveform& waveform, const sample* in, double fraction,
                             timestamp time);

} // namespace gr::geocast::dsp
