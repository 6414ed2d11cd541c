// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/block.h>
#include <gnuradio/geocast/api.h>
#include <gnuradio/geocast/link.h>

namespace gr::geocast
{

/*!
 * Finds frames at any signal level, from the reference antenna alone.
 *
 * Puts out the samples of each frame, free of frequency offset, DC and strong neighbours, and
 * tagged with timing and header.
 */
class GEOCAST_API frame_detector : virtual public gr::block
{
public:
    using sptr = std::shared_ptr<frame_detector>;

    //! \param max_cfo_hz The frequency offset to search; 0.2% of the symbol rate is always covered.
    //! \param carrier_hz If given, the offset of a crystal that is 50 ppm off is found as well.
    static sptr make(const waveform& waveform, double max_cfo_hz = 0, double carrier_hz = 0);

    //! The frames heard so far whose format is newer than this release.
    virtual std::int64_t unknown_frames() const = 0;

    //! The frames heard so far with I and Q swapped. They are decoded all the same.
    virtual std::int64_t swapped_frames() const = 0;
};

} // namespace gr::geocast
