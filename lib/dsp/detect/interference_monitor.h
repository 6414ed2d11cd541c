// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dc_estimators.h"
#include "dsp/common/window.h"
#include "neighbour_filter.h"

#include <limits>

namespace gr::geocast::dsp
{

// Watches a stream for DC and for strong neighbours, on a grid that is fixed to the stream. Once a
// hop it glances at the power. It examines whole blocks only after that has risen, while it finds
// something, and now and then; so a clean stream pays next to nothing, and is never held up.
class interference_monitor
{
public:
    explicit interference_monitor(const waveform& waveform);

    // Begins an unbroken run of samples. What is known of the levels is kept.
    void start();

    struct report {
        index end = 0;        // Of the samples that were watched.
        bool changed = false; // Whether anything below is new from `end` on.

        sample dc;

        // To be subtracted from the block_samples before `end`; or null.
        const sample* neighbours = nullptr;

        // Later blocks may subtract more from here on.
        index unsettled = std::numeric_limits<index>::max();
    };

    // Takes in the samples up to the next change, or all of them.
    report watch(const sample* samples, index count);

    index block_samples() const { return d_block; }

private:
    const sample* block_before(stream_view fresh, index end);
    bool calls_for_a_look(const sample* block);
    bool examine(const sample* block);

    index d_sps;
    index d_hop;
    index d_block;
    dc_follower d_dc;
    neighbour_filter d_filter;

    window d_recent;
    const sample* d_neighbours = nullptr; // Of the last block.
    index d_looks_left = 0;
    index d_hops_since_routine = 0;
    float d_peak_energy = 0; // Of the glances since the last change or routine look.
    float d_alarm_energy = 0;
};

} // namespace gr::geocast::dsp
