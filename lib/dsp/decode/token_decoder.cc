// SPDX-License-Identifier: GPL-3.0-or-later
#include "token_decoder.h"

#include "dsp/common/constellation.h"

#include <utility>

namespace gr::geocast::dsp
{
namespace
{

// In a street the direct path seldom has less of the power than this.
constexpr double least_direct_share = 0.15;

// In margins. Below this, fewer than one decision in 10 000 is wrong.
constexpr float clean_evm = 0.35f;

} // namespace

// Notes this frame's share of the key, and returns the key as far as it is known.
std::uint64_t token_decoder::join(const header& header, const token_extension& extension,
                                  std::uint64_t token, std::vector<int>& parts_heard)
{
    const std::uint64_t box = std::uint64_t{header.message_id} << 32 | extension.box << 16 |
                              (header.payload_bytes - 1) << 4 | header.parts;
    box_state& state = d_boxes[box];
    message_state& message = d_messages[header.message_id];
    // A sending has each part of a box once. Sites that start anew may use an id again.
    const bool again = state.sending == message.sending && state.shares[header.part];
    if (message.sending == 0 || (again && message.delivered))
        message = {++d_sendings, false};
    if (state.sending != message.sending)
        state = {message.sending, {}};
    auto& known = state.shares;
    known[header.part] = static_cast<std::uint16_t>(extension.masked_share ^ token);
    std::uint64_t key = 0;
    for (int part = 0; part < header.parts; ++part) {
        if (known[part]) {
            key |= std::uint64_t{*known[part]} << 16 * part;
            parts_heard.push_back(part);
        }
    }
    return key;
}

void token_decoder::decode_payload(const heard_frame& heard, const sample* symbols, frame& frame)
{
    const header& header = heard.header;
    const token_reading reading = heard.token.value_or(token_reading{});
    const auto extension = token_format::parse(header, reading.raw_extension);
    frame.send_time =
        extension ? unwrap_send_time(extension->send_time, heard.arrival_time) : heard.arrival_time;
    frame.code_rate = header.code_rate;
    frame.slot_margins_deg = reading.margins_deg;
    frame.bounds_range = header.range_slots > 0;
    frame.first_path_share = reading.first_path_share;
    frame.direct_path = reading.first_path_share >= least_direct_share;
    frame.message_id = header.message_id;
    frame.part = header.part;
    frame.parts = header.parts;
    frame.evm.assign(1, 0);
    decide(heard, symbols, 1, frame.evm.data());

    std::uint64_t key = reading.token;
    frame.parts_heard.clear();
    if (extension && header.parts > 1)
        key = join(header, *extension, reading.token, frame.parts_heard);
    else if (extension)
        frame.parts_heard.push_back(0);
    const bool clean = frame.evm[0] < clean_evm * constellation::of(header.modulation).margin();
    const bool crc_holds = (clean && d_codec.read_clean(header, d_labels, key, frame.payload)) ||
                           d_codec.decode(header, symbols, key, frame.payload);
    frame.delivered = crc_holds && length(frame.parts_heard) == header.parts;
    frame.repeated = frame.delivered && header.message_id != 0 &&
                     std::exchange(d_messages[header.message_id].delivered, true);
}

} // namespace gr::geocast::dsp
