// SPDX-License-Identifier: GPL-3.0-or-later
// The one reader of PDUs that are to be sent.
#pragma once

#include "dsp/transmit/token_burst.h"
#include "tags.h"

#include <gnuradio/geocast/api.h>

namespace gr::geocast
{

struct pdu_request {
    pmt::pmt_t payload;
    bool sounding = false;
    std::optional<timestamp> not_before;
    std::optional<position> target;
    std::vector<std::pair<pmt::pmt_t, pmt::pmt_t>> tags; // For the burst's first symbol.

    // With token focusing.
    std::optional<zone_size> size;
    dsp::frame_role role;
    std::vector<dsp::token_slot> slots;
};

// Throws std::invalid_argument on anything that cannot be sent as it asks. With a focus it also
// chooses the slots, for the PDU's own target and size where it has them.
GEOCAST_API pdu_request read_pdu(const pmt::pmt_t& pdu, const token_focus* focus,
                                 double symbol_rate);

} // namespace gr::geocast
