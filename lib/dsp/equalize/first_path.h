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

    first_path_reader() : d_spectrum(2 * window_symbols, fft::forward) {}

    // Sets N0 over the first path's power. Noise calls for a less sharp reader.
    void set_noise(double noise);

    excerpt cut(const impulse_response& response, index arrival_tap, float scale);

    // The one delay that fits all these, in symbols after their arrival taps.
    double fit_delay(const excerpt* excerpts, index count) const;

    std::complex<double> gain(const excerpt& excerpt, double delay) const;

private:
    struct model;

    fft d_spectrum;
    const model* d_model = nullptr;
};

} // namespace gr::geocast::dsp
