// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/common/fft.h"
#include "peak_search.h"

namespace gr::geocast::dsp
{

// Looks for the preamble in the phase steps from symbol to symbol. A frequency offset adds the same
// to every step, so one pass covers all offsets. A transform then tells which it is.
class differential_search final : public peak_search
{
public:
    // It reports offsets between these two, of either sign, in turns a symbol.
    differential_search(index sps, double min_frequency, double max_frequency);

    // The first candidate from `next` up to `end`. Moves `next` past all that has been searched.
    // The samples must reach a training beyond `end`.
    std::optional<candidate> find(stream_view samples, index& next, index end);

private:
    std::uint16_t score(const sample* samples, std::uint16_t* scores, index count) override;
    bool is_plainly_sidelobe(index position) const;
    std::optional<double> measure_frequency(const sample* preamble);

    double d_min_frequency;
    double d_max_frequency;
    fft d_spectrum;
};

} // namespace gr::geocast::dsp
