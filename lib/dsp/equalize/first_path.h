// SPDX-License-Identifier: GPL-3.0-or-later
// Reading a channel on its first path alone. A correlator is pulled by near echoes. Here the first
// path is the one wanted term, and echoes are noise that can only come later: the delay is the
// likeliest under that model, and the gain is the best linear unbiased estimate.
#pragma once

#include "impulse_response.h"

#include <array>

namespace gr::geocast::dsp
{

class first_path_reader
{
public:
    static constexpr index window_symbols = 32;
    static constexpr index bins = 2 * band_bins(window_symbols) + 1;

    // The spectrum of the taps around a first arrival.
    using excerpt = std::array<sample, bins>;

    // A sharper reading rejects nearer echoes, and lets in more noise.
    static constexpr int sharpest = 5;

    first_path_reader() : d_spectrum(2 * window_symbols, fft::forward) {}

    excerpt cut(const impulse_response& response, index arrival_tap, float scale);

    // The one delay that fits all these, in symbols after their arrival taps. `noise` is N0 over
    // the first path's power.
    static double fit_delay(const excerpt* excerpts, index count, double noise);

    // Moves the first path, which lies at `delay`, to 0.
    static void align(excerpt& spectrum, double delay);

    // Of the path at 0.
    static std::complex<double> gain(const excerpt& aligned, int sharpness);

    // The variance of that gain for each unit of N0, from one slot's chips.
    static double gain_variance(int sharpness);

private:
    fft d_spectrum;
};

} // namespace gr::geocast::dsp
