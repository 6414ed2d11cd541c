// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/block.h>
#include <gnuradio/geocast/api.h>
#include <gnuradio/geocast/link.h>

namespace gr::geocast
{

/*!
 * Equalises every slot with the channel of the reference antenna, and puts out the payload.
 *
 * Gain and phase are learnt and tracked on the reference slot alone. Of a token frame it reads the
 * token on the first path, and equalises the payload on all paths.
 */
class GEOCAST_API sdf_equalizer : virtual public gr::block
{
public:
    using sptr = std::shared_ptr<sdf_equalizer>;

    //! \param taps 1 is zero forcing; up to 31 also undo the echoes of the reference antenna.
    static sptr make(const waveform& waveform, int taps = 1);
};

} // namespace gr::geocast
