// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/common/aligned.h"
#include "dsp/common/oscillators.h"
#include "dsp/common/window.h"

namespace gr::geocast::dsp
{

constexpr double max_antenna_delay_symbols = 4;

// Symbols in, one stream an antenna out. Symbol i starts at sample i sps; there is no latency.
class upconverter
{
public:
    explicit upconverter(const waveform& waveform);

    // Begins a burst. The delays, one an antenna or none, move the envelope but not the IF carrier.
    void start(timestamp time, const slot_schedule& schedule = {},
               const std::vector<double>& delays_s = {});

    // Changes the delays of all that has not been pulled yet.
    void set_delays(const std::vector<double>& delays_s);

    void push(const sample* symbols, index count);

    // Ends the burst, so that its last symbols need not wait for their neighbours.
    void finish();

    // How many symbols `pull` can turn into samples now.
    index ready() const { return std::max<index>(d_symbols.end() - d_reach - d_next, 0); }

    // Writes count sps samples to each antenna's stream, from sample `offset` on.
    void pull(sample* const* streams, index offset, index count);

private:
    struct pulse {
        index start = 0; // Of the first tap, in samples from the start of the symbol.
        index size = 0;
        aligned_samples taps; // Padded for the shape kernel.
    };

    // Symbols that one slot sends, evenly spaced.
    struct run {
        index first;
        index step;
        index count;
    };

    template <class Use>
    void for_each_run(index slot, index first, index end, Use use) const;
    template <index Sps>
    static void place_run(const sample* symbols, run run, const sample* taps, index sps,
                          sample* out);
    index slots() const { return length(d_waveform.slots); }
    index padding() const;
    void make_pulses();
    void place_tile(sample* const* streams, index offset, index count) const;
    void overlap_tile(sample* const* streams, index offset, index count);

    waveform d_waveform;
    std::vector<std::vector<index>> d_slots_of_antenna;
    slot_oscillators d_oscillators;
    std::vector<double> d_delays_s;
    std::vector<pulse> d_pulses;
    index d_reach = 0; // The symbols on each side that a pulse overlaps.
    slot_schedule d_schedule;
    window d_symbols;
    index d_next = 0;
    std::vector<sample> d_run;
};

} // namespace gr::geocast::dsp
