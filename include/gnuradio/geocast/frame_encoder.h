// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/block.h>
#include <gnuradio/geocast/api.h>
#include <gnuradio/geocast/link.h>
#include <gnuradio/geocast/token_focus.h>

#include <functional>

namespace gr::geocast
{

/*!
 * Turns each PDU of 1 to 4096 bytes on the port `pdus` into one timed burst of symbols.
 *
 * Metadata: `tx_time` (not before), `target` and `sounding`; with token focusing also `zone_size`,
 * `message_id`, `box` and `part`. Other keys become tags. A message that cannot be sent is logged,
 * and named on the port `dropped`. PMT_EOF ends the stream.
 */
class GEOCAST_API frame_encoder : virtual public gr::block
{
public:
    using sptr = std::shared_ptr<frame_encoder>;

    static sptr make(const waveform& waveform, modulation modulation, timestamp start_time = {});

    //! Makes token frames. The waveform must have the rrc pulse.
    static sptr make(const waveform& waveform, modulation modulation, const token_focus& focus,
                     timestamp start_time);

    //! Gives this target to the PDUs sent from now on that name none, as the port `target` does.
    virtual void set_target(position target) = 0;

    //! Queues a PDU, or returns false if the queue stays full for timeout_s. Throws on a bad PDU.
    virtual bool send(const pmt::pmt_t& pdu, double timeout_s) = 0;

    //! The same, but calls `waiting` ten times a second while it waits. That may throw to give up.
    virtual bool send(const pmt::pmt_t& pdu, double timeout_s,
                      const std::function<void()>& waiting) = 0;

    //! Ends the stream after the PDUs that are already queued.
    virtual void finish() = 0;
};

} // namespace gr::geocast
