// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/common/oscillators.h"
#include "dsp/common/pulses.h"
#include "dsp/common/window.h"
#include "rect_filters.h"

#include <optional>

namespace gr::geocast::dsp
{

constexpr double max_timing_samples = 1e6;

// Symbol i starts at sample first + i sps (1 + drift).
struct symbol_timing {
    double first = 0;
    double drift = 0;
};

// In turns a symbol. The filters leave under -60 dB of interference from a frequency offset this
// small, so it can come off the symbols instead of the samples.
constexpr double small_frequency = 2e-4;

// The samples before and after the start of a symbol that its delayed pulse covers, in whole
// vectors. No filter reads further.
struct filter_reach {
    index before;
    index after;
};

filter_reach receive_reach(const waveform& waveform);

// Samples in, symbols out. Only the branch whose turn it is gets computed.
class downconverter
{
public:
    downconverter(const waveform& waveform, allocator allocate);

    // Begins a burst at the time of its first sample. The round-robin starts after
    // `reference_symbols`. Without a count of symbols it runs to `finish`.
    void start(timestamp time, symbol_timing timing, index reference_symbols = 0,
               index symbols = -1);

    // Takes a small frequency offset, in turns a symbol, off the bursts that start from now on.
    void remove_frequency(double frequency) { d_oscillators.set_shift(-frequency); }

    // Puts out every symbol that these samples complete.
    void push(const sample* samples, index count);

    // Corrects the clock by so much, for the symbols not yet put out.
    void retime(double step_s);

    // Ends the burst; whatever the filters still lack is taken as zero.
    void finish();

    index samples_taken() const { return d_samples.end(); }
    index symbols_given() const { return d_next; }

private:
    void drain(const sample* samples, index first, index end);
    void drain_window();
    void filter(const slot_filters& filters, const sample* in, sample* out, index count) const;
    void convert(const sample* in, double shift, index count);

    waveform d_waveform;
    allocator d_allocate;
    filter_reach d_reach;
    index d_overlap; // More than any one symbol reads.
    const tap_table& d_pulse;
    filter_bank d_rrc; // Set anew as the timing drifts.
    std::optional<slot_filters> d_matched;
    std::optional<band_edge_filters> d_band_edge;
    slot_oscillators d_oscillators;

    timestamp d_time;
    symbol_timing d_timing;
    slot_schedule d_schedule;
    window d_samples;
    index d_next = 0;
    index d_symbols = 0;
};

} // namespace gr::geocast::dsp
