// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "decoder.h"
#include "dsp/common/constellation.h"

namespace gr::geocast::dsp
{

// Format 1: hard decisions, since error correction would blur the zone's edge.
class data_decoder final : public decoder
{
public:
    explicit data_decoder(index slots) : d_slots(slots) {}

private:
    void decode_payload(const heard_frame& heard, const sample* symbols, frame& frame) override
    {
        const header& header = heard.header;
        frame.send_time = unwrap_send_time(header.send_time, heard.arrival_time);
        frame.evm.assign(d_slots, 0);
        decide(heard, symbols, header.sounding ? 1 : d_slots, frame.evm.data());
        frame.delivered =
            unpack_payload(d_labels, header.payload_bytes, header.sequence,
                           constellation::of(header.modulation).bits(), frame.payload);
    }

    index d_slots;
};

} // namespace gr::geocast::dsp
