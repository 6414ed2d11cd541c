// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "peak_search.h"

namespace gr::geocast::dsp
{

// Looks for the preamble in the signs of I and Q. Signs have no level, so one threshold serves
// every signal, and neither a loud burst nor a NaN leaves a trace.
class preamble_search final : public peak_search
{
public:
    // Half a bin turns the preamble by a quarter turn from end to end, and costs 1 dB.
    static constexpr double bin_turns = 0.004;

    preamble_search(index sps, double max_frequency);

    // The offsets that it covers, in turns a symbol.
    double max_frequency() const { return (d_side_bins + 0.5) * bin_turns; }

    // The first candidate that crosses the threshold from `first` up to `end`.
    std::optional<candidate> find(stream_view samples, index first, index end);

private:
    std::uint16_t score(const sample* samples, std::uint16_t* scores, index count) override;

    int d_side_bins; // Frequencies tried on each side of zero.
    std::vector<std::int8_t> d_bins;
    std::vector<std::uint16_t> d_trial;
    std::vector<sample> d_shifted;
};

} // namespace gr::geocast::dsp
