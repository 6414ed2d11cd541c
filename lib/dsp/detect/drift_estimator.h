// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/equalize/phase_tracker.h"
#include "steady_value.h"
#include "synchronizer.h"

namespace gr::geocast::dsp
{

// The largest sample-clock offset that is followed.
constexpr double max_drift = 60e-6;

// Measures the sample-clock offset across a frame, from the errors of reference symbols alone.
class drift_estimator
{
public:
    explicit drift_estimator(const waveform& waveform);

    // `preamble` is the frame's sample at frame.position. A small `frequency`, in turns a symbol,
    // may be left in the samples.
    estimate measure(const sample* preamble, const acquisition& frame, double frequency);

private:
    estimate follow(const sample* preamble, const acquisition& frame, bool closely);

    index d_sps;
    index d_slots;
    const tap_table& d_pulse;
    filter_bank d_matched;
    filter_bank d_slope;
    double d_curvature = 0;       // Of the filtered pulse at its peak.
    double d_neighbour_slope = 0; // The mean squared slope that its neighbours add there.
    phase_tracker d_tracker;
};

} // namespace gr::geocast::dsp
