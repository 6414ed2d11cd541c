// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/common/fft.h"
#include "dsp/common/window.h"
#include "dsp/downconvert/filter_bank.h"
#include "dsp/frame/training.h"

namespace gr::geocast::dsp
{

// For a header that echoes drown: finds the strongest paths from the preamble, earlier and later
// ones alike, and undoes them with a Wiener filter.
class header_equalizer
{
public:
    static constexpr index reach_symbols = 96;

    explicit header_equalizer(const waveform& waveform);

    // The preamble was heard at sample position + fraction, with `frequency` in turns a symbol.
    // Reads from reach_symbols before it, and no later than a matched filter on the training would.
    training equalize(stream_view samples, index position, double fraction, double frequency);

private:
    void estimate_channel(const sample* heard, sample* taps) const;

    index d_sps;
    const tap_table& d_pulse;
    filter_bank d_filter;
    std::vector<sample> d_samples;
    fft d_heard;
    fft d_channel;
    fft d_equalized;
};

} // namespace gr::geocast::dsp
