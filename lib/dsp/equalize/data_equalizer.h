// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/common/oscillators.h"
#include "equalizer.h"
#include "phase_tracker.h"

namespace gr::geocast::dsp
{

// Format 1: divides every slot by the reference channel. Nothing but the reference slot teaches it:
// a loop that saw the other slots would absorb part of their distortion and move the zone's edge.
class data_equalizer final : public equalizer
{
public:
    data_equalizer(const waveform& waveform, int taps);

    index input_items(const frame_layout& layout) const override { return layout.payload_end; }
    void equalize(heard_frame& frame, const sample* symbols, sample* payload) override;

private:
    const sample* without_echoes(const training& known, const heard_frame& frame,
                                 const sample* symbols);
    void track_phase(const heard_frame& frame, const training_fit& fit, const sample* symbols);

    index d_slots;
    double d_symbol_rate;
    index d_taps;
    slot_oscillators d_up;
    slot_oscillators d_down;
    phase_tracker d_tracker;
    std::vector<sample> d_references;
    std::vector<sample> d_filtered;
};

} // namespace gr::geocast::dsp
