// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "drift_estimator.h"
#include "dsp/downconvert/downconverter.h"
#include "sounding.h"

#include <functional>

namespace gr::geocast::dsp
{

// One frame, cut out of the stream.
struct detection {
    header_bytes raw_header;
    dsp::header header;
    const sample* samples; // Without frequency offset.
    index sample_count;
    timestamp time;       // Of the first of these samples.
    symbol_timing timing; // Of the preamble within them.
    timestamp arrival_time;
    double frequency_offset_hz;
    double snr_db;
    slot_responses responses; // Of a sounding frame.
};

// Finds the frames in a stream. The search goes on through payloads, so that a cut frame or a false
// header cannot hide the frames behind it.
class detector
{
public:
    // For each frame the detector asks for room for its samples, fills that, and then tells of it.
    using handler = std::function<void(const detection&)>;

    detector(const waveform& waveform, double max_cfo_hz, allocator allocate, handler on_frame);

    // Begins an unbroken run of samples, at the time of the first.
    void start(timestamp time);
    void push(const sample* samples, index count);

    // Ends the run. A frame that it cuts short is filled up with zeros.
    void finish();

private:
    index first_sample(const acquisition& frame) const;
    index end_sample(const acquisition& frame) const;
    index oldest_needed() const;
    void search(stream_view samples);
    void emit(stream_view samples, index cut);

    waveform d_waveform;
    filter_reach d_reach;
    allocator d_allocate;
    handler d_on_frame;
    preamble_search d_search;
    synchronizer d_synchronizer;
    drift_estimator d_drift_estimator;
    index d_history;
    index d_lookahead;

    timestamp d_time;
    window d_samples;
    index d_next = 0; // Where the search goes on.
    std::optional<acquisition> d_pending;
    steady_value d_frequency; // Averaging holds these where noise leaves one frame little to teach.
    steady_value d_drift;
};

} // namespace gr::geocast::dsp
