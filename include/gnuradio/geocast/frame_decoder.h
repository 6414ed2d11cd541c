// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/block.h>
#include <gnuradio/geocast/api.h>
#include <gnuradio/geocast/frame.h>

#include <functional>

namespace gr::geocast
{

/*!
 * Decides the symbols of each frame, and checks its CRC.
 *
 * Message ports: `pdus` for delivered data; `reports` and `symbols` for every frame heard.
 */
class GEOCAST_API frame_decoder : virtual public gr::block
{
public:
    using sptr = std::shared_ptr<frame_decoder>;

    //! \param on_frame Called in the thread of this block for every frame heard.
    static sptr make(const waveform& waveform, std::function<void(frame)> on_frame = {});

    //! The frames so far that were missed or spoilt where samples were dropped.
    virtual std::int64_t lost_frames() const = 0;
};

} // namespace gr::geocast
