// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/common/fft.h"

#include <gnuradio/geocast/link.h>

namespace gr::geocast::dsp
{

// Picks out what is strong outside the link's band, by weighted overlap-add. A block without any
// yields nothing, so taking the pieces off a stream changes it only where there is a neighbour.
class neighbour_filter
{
public:
    // A block is three hops long, at which the squares of Hann windows add up to a constant.
    static constexpr index hop_symbols = 128;
    static constexpr index block_symbols = 3 * hop_symbols;

    explicit neighbour_filter(const waveform& waveform);

    // This block's share of the neighbours, as long as the block; or null.
    const sample* extract(const sample* block);

private:
    float band_level(const sample* block, const sample* spectrum) const;
    bool copy_strong_runs(const sample* spectrum, float level);

    // The bins outside the band, which are one run in the transform's order.
    index d_first_bin;
    index d_end_bin;
    std::vector<float> d_window;
    std::vector<float> d_powers;
    fft d_spectrum;
    fft d_neighbours;
};

} // namespace gr::geocast::dsp
