// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/common/window.h"

#include <optional>

namespace gr::geocast::dsp
{

// A place where a preamble may start.
struct candidate {
    index position;
    double frequency; // In turns a symbol.
};

// Looks for the preamble in the signs of I and Q. Signs have no level, so one threshold serves
// every signal, and neither a loud burst nor a NaN leaves a trace.
class preamble_search
{
public:
    // The strongest path is taken from this many symbols after the first that is heard.
    static constexpr index peak_symbols = 4;

    preamble_search(index sps, double max_frequency);

    void reset() { d_first = d_end = 0; }

    // The first candidate that crosses the threshold from `first` up to `end`. The samples must
    // reach a preamble and peak_symbols beyond `end`.
    std::optional<candidate> find(stream_view samples, index first, index end);

private:
    void score(stream_view samples, index first, index end);

    index d_sps;
    int d_side_bins; // Frequencies tried on each side of zero.
    index d_first = 0;
    index d_end = 0;
    std::uint16_t d_top = 0;
    std::vector<std::uint16_t> d_scores;
    std::vector<std::int8_t> d_bins;
    std::vector<std::uint16_t> d_trial;
    std::vector<sample> d_shifted;
};

} // namespace gr::geocast::dsp
