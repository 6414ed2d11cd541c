// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "burst.h"
#include "dsp/frame/coded_payload.h"
#include "dsp/frame/token_slots.h"

namespace gr::geocast::dsp
{

// Which of a message's frames this is. A message may take several boxes, and each box a part from
// each of several sites.
struct frame_role {
    std::optional<std::uint64_t> message_id;
    int box = 0;
    int part = 0;
    int parts = 1;
};

// What a sounding frame sends in place of a token: a known symbol from each further antenna.
std::vector<token_slot> sounding_slots(int antennas);

// Completes a header, whose common fields and code rate are set, for these slots.
header token_header(header header, const std::vector<token_slot>& slots);

// Builds frames of format 2.
class token_burst_builder
{
public:
    void build(header header, const std::vector<token_slot>& slots, const frame_role& role,
               const std::uint8_t* payload, burst& burst);

private:
    payload_codec d_codec;
};

} // namespace gr::geocast::dsp
