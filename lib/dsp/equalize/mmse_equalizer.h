// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "impulse_response.h"

namespace gr::geocast::dsp
{

// Matched filter, linear MMSE equaliser and symbol timing in one, by overlap-save. It works on the
// whole band before it folds that to the symbol rate, so it does not care where the samples fall.
class mmse_equalizer
{
public:
    explicit mmse_equalizer(index sps);

    // The response was measured at symbol `measured_at`, has its first path near tap `arrival`, and
    // N0 = `noise`.
    void design(const impulse_response& response, index arrival, double noise, double measured_at);

    // What is left of noise and interference in a symbol of unit energy.
    double residual() const { return d_residual; }

    // How far the equaliser reaches to each side of a symbol.
    index reach_symbols() const { return d_margin; }

    // Writes `count` symbols from number `first` on. Symbol 0 starts at sample `origin`.
    void equalize(const frame_reader& frame, index origin, index first, sample* out, index count);

private:
    double follow_timing(double symbol);

    index d_sps;
    fft d_response;
    fft d_spectrum;
    fft d_symbols;
    aligned_samples d_weights; // From the lowest frequency to the highest, as is the next.
    aligned_samples d_band;
    std::vector<float> d_powers;
    index d_margin = 0; // The symbols at each end of a block that the wrap-around spoils.
    double d_residual = 1;
    float d_spike_power = 0;

    double d_measured_at = 0;
    double d_timing_variance = 0; // Of one block's measurement, in symbols squared.
    double d_moment = 0;
    double d_information = 0;
};

} // namespace gr::geocast::dsp
