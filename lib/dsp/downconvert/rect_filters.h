// SPDX-License-Identifier: GPL-3.0-or-later
// Receive filters for the rect pulse.
#pragma once

#include "filter_bank.h"
#include "pair_bank.h"

#include <gnuradio/geocast/link.h>

namespace gr::geocast::dsp
{

template <class Bank>
struct slot_filters {
    Bank reference;   // For a section that is all on the reference slot.
    Bank round_robin; // A row for each slot.
};

// The paper's matched filters, for symbols that start on a sample.
slot_filters<filter_bank> matched_rect_filters(const waveform& waveform);

// A rect pulse on an offset has energy at the Nyquist frequency, where no interpolator and no radio
// is true; matched filters then leave -38 dB of interference on the paper's link. These filters are
// as near to matched as they can be while rejecting that band edge and the neighbouring symbols.
// They reach band_edge_margin samples beyond each end of the symbol.
slot_filters<filter_bank> band_edge_rect_filters(const waveform& waveform);

// The same filters in their faster form, for two samples a symbol.
slot_filters<pair_bank> paired_rect_filters(const waveform& waveform);

constexpr index band_edge_margin = 2 * pair_reach + 1;

} // namespace gr::geocast::dsp
