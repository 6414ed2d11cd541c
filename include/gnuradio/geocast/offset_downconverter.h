// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/block.h>
#include <gnuradio/geocast/api.h>
#include <gnuradio/geocast/link.h>

namespace gr::geocast
{

/*!
 * Takes each symbol off the offset of its slot, filters it and samples it.
 *
 * The oscillators run on absolute time, which is the last `rx_time` tag plus a sample count.
 * A token frame from frame_detector passes as it is, since the equaliser finds its timing.
 */
class GEOCAST_API offset_downconverter : virtual public gr::block
{
public:
    using sptr = std::shared_ptr<offset_downconverter>;

    //! \param timing The sample, whole or not, at which the first symbol of a stream starts.
    //!               The tags of frame_detector override it.
    static sptr make(const waveform& waveform, double timing = 0);
};

} // namespace gr::geocast
