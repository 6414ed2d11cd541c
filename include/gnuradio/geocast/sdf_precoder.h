// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/block.h>
#include <gnuradio/geocast/api.h>
#include <gnuradio/geocast/link.h>

namespace gr::geocast
{

/*!
 * Steers each slot of a burst to the target.
 *
 * A `target` tag on the first symbol of a burst steers that burst alone. set_target, and a
 * position on the message port `target`, hold for the messages that are sent to frame_encoder from
 * then on. A calibration holds from the next burst.
 */
class GEOCAST_API sdf_precoder : virtual public gr::block
{
public:
    using sptr = std::shared_ptr<sdf_precoder>;

    static sptr make(const waveform& waveform, const antenna_array& array, modulation modulation,
                     position target, wavefront steering = wavefront::spherical);

    virtual void set_target(position target) = 0;

    //! Undoes the measured gain and delay of each transmit chain. Empty lists undo nothing.
    virtual void set_calibration(const std::vector<std::complex<double>>& gains,
                                 const std::vector<double>& delays_s) = 0;
};

} // namespace gr::geocast
