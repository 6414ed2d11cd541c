// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/block.h>
#include <gnuradio/geocast/api.h>
#include <gnuradio/geocast/link.h>

namespace gr::geocast
{

// frame_detector and offset_downconverter in one block, for the `receiver` hier block. The
// samples of a frame stay in one core's cache, and a small frequency offset comes off its symbols.
class GEOCAST_API frame_sampler : virtual public gr::block
{
public:
    static std::shared_ptr<frame_sampler> make(const waveform& waveform, double max_cfo_hz,
                                               double carrier_hz);

    virtual std::int64_t unknown_frames() const = 0;
    virtual std::int64_t swapped_frames() const = 0;
};

} // namespace gr::geocast
