// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "differential_search.h"
#include "drift_estimator.h"
#include "dsp/common/timeline.h"
#include "dsp/downconvert/downconverter.h"
#include "dsp/frame/token_format.h"
#include "interference_monitor.h"
#include "preamble_search.h"
#include "sounding.h"

#include <atomic>
#include <functional>

namespace gr::geocast::dsp
{

// One frame, cut out of the stream.
struct detection {
    heard_frame frame;
    index position;        // Of the preamble in the run.
    const sample* samples; // Without frequency offset, DC, strong neighbours or swapped I and Q.
    index sample_count;
    timestamp time; // Of the first of these samples.

    // Of the preamble within them. Nothing if they go to the equaliser as they are.
    std::optional<symbol_timing> timing;
    bool iq_swapped;
    double frequency_left = 0; // In turns a symbol; see leave_small_frequencies.
};

// Finds the frames in a stream. The search goes on through payloads, so that a cut frame or a false
// header cannot hide the frames behind it.
class detector
{
public:
    // For each frame the detector asks for room for its samples, fills that, and then tells of it.
    using allocator = std::function<sample*(index count, const frame_layout& layout)>;
    using handler = std::function<void(const detection&)>;

    // The carrier tells how far a crystal's error can move the signal.
    detector(const waveform& waveform, double max_cfo_hz, allocator allocate, handler on_frame,
             double carrier_hz = 0);

    // From now on a frame with timing and with no fault but a small_frequency is handed on where it
    // lies in the input, and no room is asked for.
    void leave_small_frequencies() { d_leaves_small_frequencies = true; }

    // Begins an unbroken run of samples, at the time of the first.
    void start(timestamp time);
    void push(const sample* samples, index count);

    // Corrects the clock of the run by so much, for every frame that has not ended yet.
    void retime(double step_s);

    // Sets the time of the next sample, and ends no frame. Filters move samples against their time
    // tags, so a frame takes the time that holds at the centre of its training.
    void jump(timestamp time);

    // How far from the carrier it finds frames, in turns a symbol.
    double max_frequency() const { return d_max_frequency; }

    // The frames heard whose version this release does not know. Safe from any thread.
    index unknown_frames() const { return d_unknown_frames; }

    // Ends the run. A frame that it cuts short is filled up with zeros.
    void finish();

private:
    index first_sample(const acquisition& frame) const;
    index end_sample(const acquisition& frame) const;
    index oldest_needed() const;
    void take(const sample* samples, index count);
    void heed(const interference_monitor::report& report);
    void search(stream_view samples);
    bool search_far_offsets(stream_view samples, index end);
    bool try_candidate(stream_view samples, candidate candidate);
    void emit(stream_view samples, index cut);
    symbol_timing time_symbols(const acquisition& frame, detection& found);

    waveform d_waveform;
    filter_reach d_reach;
    allocator d_allocate;
    handler d_on_frame;
    interference_monitor d_monitor;
    preamble_search d_search;
    std::optional<differential_search> d_far_search; // If a crystal's error can exceed d_search's.
    synchronizer d_synchronizer;
    drift_estimator d_drift_estimator;
    double d_max_frequency;
    index d_history;
    index d_lookahead;
    bool d_leaves_small_frequencies = false;

    timeline d_times;
    window d_samples;
    sample d_dc;
    index d_unsettled = 0; // Samples from here on wait for neighbours to be taken out.
    index d_next = 0;      // Where the search goes on.
    index d_far_next = 0;
    std::optional<acquisition> d_pending;

    // Averaging holds these where noise leaves one frame little to teach. Each part of a token
    // comes from a site with its own oscillator.
    std::array<steady_value, max_parts> d_frequencies;
    steady_value d_drift;
    std::atomic<index> d_unknown_frames = 0;
};

} // namespace gr::geocast::dsp
