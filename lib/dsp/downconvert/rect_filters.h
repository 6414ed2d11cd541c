// SPDX-License-Identifier: GPL-3.0-or-later
// Receive filters for the rect pulse.
#pragma once

#include "filter_bank.h"

#include <gnuradio/geocast/link.h>

#include <optional>

namespace gr::geocast::dsp
{

struct slot_filters {
    filter_bank reference;   // For a section that is all on the reference slot.
    filter_bank round_robin; // A row for each slot.
};

// The paper's matched filters, for symbols that start on a sample.
slot_filters matched_rect_filters(const waveform& waveform);

// For symbols that start between samples. A rect pulse on an offset has energy at the Nyquist
// frequency, where no interpolator and no radio is true; matched filters then leave -38 dB of
// interference on the paper's link. These filters are as near to matched as they can be while
// rejecting that band edge and the neighbouring symbols.
class band_edge_filters
{
public:
    explicit band_edge_filters(const waveform& waveform) : d_waveform(waveform), d_filters(steps) {}

    struct placed {
        const slot_filters& filters;
        index first; // The sample that meets the first tap.
    };

    // For a symbol that starts at sample `fraction`, from 0 to 1. Each is designed on first use.
    placed at(double fraction);

private:
    static constexpr index steps = 256; // Of a sample. Their error is under -55 dB.

    waveform d_waveform;
    std::vector<std::optional<slot_filters>> d_filters;
};

} // namespace gr::geocast::dsp
