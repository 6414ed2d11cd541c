// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/block.h>
#include <gnuradio/geocast/api.h>
#include <gnuradio/geocast/link.h>

namespace gr::geocast
{

/*!
 * Turns each PDU of 1 to 4096 bytes on the port `pdus` into one timed burst of symbols.
 *
 * Metadata: `tx_time` (not before), `target` and `sounding`; other keys become tags. A message
 * that cannot be sent is logged, and named on the port `dropped`. PMT_EOF ends the stream.
 */
class GEOCAST_API frame_encoder : virtual public gr::block
{
public:
    using sptr = std::shared_ptr<frame_encoder>;

    static sptr make(const waveform& waveform, modulation modulation, timestamp start_time = {});

    //! Queues a PDU, or returns false if the queue stays full for timeout_s. Throws on a bad PDU.
    virtual bool send(const pmt::pmt_t& pdu, double timeout_s) = 0;

    //! Ends the stream after the PDUs that are already queued.
    virtual void finish() = 0;
};

} // namespace gr::geocast
