// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dc_estimators.h"
#include "dsp/common/pulses.h"
#include "dsp/downconvert/filter_bank.h"
#include "dsp/frame/header.h"
#include "header_equalizer.h"
#include "peak_search.h"
#include "training_fit.h"

namespace gr::geocast::dsp
{

// A frame whose header has been read.
struct acquisition {
    header_bytes raw_header;
    dsp::header header;
    frame_layout layout;
    index position;   // The preamble starts at sample position + fraction.
    double fraction;  // From 0 to 1.
    double frequency; // In turns a symbol.
    training_fit fit;
    front_end_faults faults; // All of the above holds once these are undone.
};

// Confirms a candidate, reads its header, and measures timing and frequency on both together.
class synchronizer
{
public:
    explicit synchronizer(const waveform& waveform);

    // The samples that `acquire` reads around a candidate.
    index history() const { return before() + header_equalizer::reach_symbols * d_sps; }
    index after() const { return (training_symbols - 1) * d_sps + d_filter.width() + slack(); }

    struct result {
        std::optional<acquisition> frame;
        bool unknown_version = false; // A sound header, of a format that this release lacks.
        bool bad_header = false;      // A preamble, and no sound header behind it.
    };

    // `dc` is a rough value, or 0 if the stream shows none.
    result acquire(stream_view samples, candidate candidate, sample dc);

private:
    result acquire_despite(stream_view samples, candidate candidate, front_end_faults faults);
    result acquire_faultless(stream_view samples, candidate candidate);
    sample dc_response(double frequency);
    index before() const { return d_pulse.before() + d_max_lag; }
    index slack() const { return d_max_lag + 1 - d_pulse.before(); }
    void load(stream_view samples, candidate candidate, index symbols);
    void filter(double lag, index symbols);
    void add_response(const sample* conjugates, index first, index count);
    double strength(double lag);
    double strongest_whole_lag();
    double refine(double lag, double step);
    std::optional<header_bytes> read_through_echoes(stream_view samples, candidate candidate,
                                                    double lag, double& frequency);
    double frequency_error(const training& known) const;

    index d_sps;
    index d_max_lag;
    const tap_table& d_pulse;
    filter_bank d_filter;
    std::vector<sample> d_samples; // From before() ahead of the candidate, without its frequency.
    std::vector<sample> d_response;
    training d_heard;
    header_equalizer d_header_equalizer;
    aligned_samples d_undone;
    dc_fit d_dc_left{};        // In the samples of the last frame.
    bool d_iq_swapped = false; // In the last frame.
};

} // namespace gr::geocast::dsp
