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

    // Equalises a frame's symbols, from its preamble to the end of its payload, in place.
    // Returns N0 / Es.
    double equalize(const header_bytes& raw_header, const header& header, timestamp arrival_time,
                    std::vector<sample>& symbols);

private:
    void undo_echoes(const training& known, deal deal, timestamp time,
                     std::vector<sample>& symbols);
    void measure_phase(const header& header, const training_fit& fit,
                       const std::vector<sample>& symbols);
    void derotate(std::vector<sample>& symbols);

    index d_slots;
    double d_symbol_rate;
    index d_taps;
    slot_oscillators d_up;
    slot_oscillators d_down;
    phase_tracker d_tracker;
    std::vector<std::uint32_t> d_phases;
};

} // namespace gr::geocast::dsp
