// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/block.h>
#include <gnuradio/geocast/api.h>
#include <gnuradio/geocast/link.h>

namespace gr::geocast
{

/*!
 * Shapes each symbol and sends it on the antenna and offset of its slot: one output an antenna.
 *
 * The oscillators run on absolute time, which is the last `tx_time` tag plus a sample count.
 */
class GEOCAST_API multi_if_upconverter : virtual public gr::block
{
public:
    using sptr = std::shared_ptr<multi_if_upconverter>;

    static sptr make(const waveform& waveform);
};

} // namespace gr::geocast
