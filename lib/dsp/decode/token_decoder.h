// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "decoder.h"
#include "dsp/frame/coded_payload.h"
#include "dsp/frame/token_format.h"
#include "recent_map.h"

namespace gr::geocast::dsp
{

// Format 2: descrambles with the token that was read, or with the parts of it from several sites.
class token_decoder final : public decoder
{
private:
    static constexpr std::size_t remembered_boxes = 16384;
    static constexpr std::size_t remembered_messages = 4096;

    struct message_state {
        std::uint64_t sending = 0; // Numbered among those of all messages.
        bool delivered = false;
    };

    struct box_state {
        std::uint64_t sending = 0;
        std::array<std::optional<std::uint16_t>, max_parts> shares;
    };

    void decode_payload(const heard_frame& heard, const sample* symbols, frame& frame) override;
    std::uint64_t join(const header& header, const token_extension& extension, std::uint64_t token,
                       std::vector<int>& parts_heard);

    payload_codec d_codec;
    recent_map<box_state> d_boxes{remembered_boxes};
    recent_map<message_state> d_messages{remembered_messages};
    std::uint64_t d_sendings = 0;
};

} // namespace gr::geocast::dsp
