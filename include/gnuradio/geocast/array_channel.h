// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/block.h>
#include <gnuradio/geocast/api.h>
#include <gnuradio/geocast/channel_conditions.h>

#include <functional>

namespace gr::geocast
{

/*!
 * Carries one stream from each antenna to one receiver.
 *
 * The whole samples of the shortest delay go into the `rx_time` tags of the output rather than
 * into a delay line, as if the receiver began to listen when the signal reached it. An
 * `rx_position` tag, or a position on the message port `position`, moves the receiver.
 *
 * What is still on its way comes out at a gap in the `tx_time` tags, before a burst that is heard
 * over other paths, and when the input ends. So the output is longer than the input where a path
 * outlasts the silence at the end of a burst.
 */
class GEOCAST_API array_channel : virtual public gr::block
{
public:
    using sptr = std::shared_ptr<array_channel>;

    static sptr make(const antenna_array& array, double sample_rate,
                     const channel_conditions& conditions, std::uint64_t seed = 0);

    virtual channel_conditions conditions() const = 0;

    //! Takes effect with the next burst, or at once in a stream without bursts.
    virtual void set_conditions(const channel_conditions& conditions) = 0;

    //! The samples by which the output lags the direct path of the reference antenna.
    virtual double lag_samples() const = 0;

    //! Changes some conditions in one step, so that a position that arrives meanwhile holds.
    virtual void update(const std::function<void(channel_conditions&)>& change) = 0;
};

} // namespace gr::geocast
