// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "phase_tracker.h"

namespace gr::geocast::dsp
{

constexpr int max_equalizer_taps = 31;

// Divides every slot by the reference channel. Nothing but the reference slot teaches it: a loop
// that saw the other slots would absorb part of their distortion and move the edge of the zone.
class equalizer
{
public:
    equalizer(const waveform& waveform, int taps);

    // Takes a frame's symbols from its preamble to the end of its payload. Writes the equalised
    // payload and returns Es/N0 in dB.
    double equalize(const header_bytes& raw_header, const header& header, timestamp arrival_time,
                    const sample* symbols, sample* payload);

private:
    const sample* without_echoes(const training& known, const header& header, timestamp time,
                                 const sample* symbols);
    void track_phase(const header& header, const training_fit& fit, const sample* symbols);
    void derotate(const sample* symbols, index count, sample inverse_gain, sample* payload);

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
