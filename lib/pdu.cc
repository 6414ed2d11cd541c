// SPDX-License-Identifier: GPL-3.0-or-later
#include "pdu.h"

#include "dsp/common/checks.h"
#include "dsp/frame/token_format.h"

namespace gr::geocast
{
namespace
{

const pmt::pmt_t zone_key = pmt::mp("zone");

// Whether a `zone` is meant for a Zone Boxes block. Without tokens, a plain name is only a tag.
bool is_drawn_zone(const pmt::pmt_t& value, bool has_tokens)
{
    return has_tokens || pmt::is_u8vector(value) ||
           (pmt::is_symbol(value) && pmt::symbol_to_string(value).find('{') != std::string::npos);
}

int whole_within(const char* name, double value, int low, int high)
{
    dsp::require_within(name, value, low, high);
    dsp::require(value == std::floor(value), std::string(name) + ": must be a whole number");
    return static_cast<int>(value);
}

// Returns false for a key that has nothing to do with tokens.
bool read_token_key(const pmt::pmt_t& name, const pmt::pmt_t& value, pdu_request& request)
{
    if (name == key::zone_size) {
        const auto [depth_m, width_deg] = two_numbers(value, "zone_size is (metres, degrees)");
        dsp::require(depth_m > 0 && width_deg > 0, "zone_size: depth and width must be above 0");
        request.size = zone_size{depth_m, width_deg};
    } else if (name == key::message_id) {
        dsp::require(pmt::is_integer(value) || pmt::is_uint64(value),
                     "message_id: must be a whole number");
        request.role.message_id =
            pmt::is_uint64(value) ? pmt::to_uint64(value) : pmt::to_long(value);
    } else if (name == key::box) {
        dsp::require(pmt::is_integer(value), "box: must be a whole number");
        request.role.box = whole_within("box", pmt::to_long(value), 0, dsp::max_boxes - 1);
    } else if (name == key::part) {
        const auto [part, parts] = two_numbers(value, "part is (number from 0, count)");
        request.role.parts = whole_within("count of parts", parts, 1, dsp::max_parts);
        request.role.part = whole_within("part", part, 0, request.role.parts - 1);
    } else {
        return false;
    }
    return true;
}

void choose_slots(token_focus focus, double symbol_rate, pdu_request& request)
{
    if (request.sounding) {
        request.role = {};
        request.slots = dsp::sounding_slots(static_cast<int>(focus.array.positions_m.size()));
        return;
    }
    dsp::require(request.role.parts == 1 || !focus.bounds_range,
                 "part: a token of several parts is focused in bearing alone; set offsets to none");
    focus.target = request.target.value_or(focus.target);
    focus.size = request.size.value_or(focus.size);
    request.slots = dsp::choose_token_slots(focus, symbol_rate);
}

} // namespace

pdu_request read_pdu(const pmt::pmt_t& pdu, const token_focus* focus, double symbol_rate)
{
    dsp::require(pdu && pmt::is_pair(pdu) && pmt::is_dict(pmt::car(pdu)) &&
                     pmt::is_u8vector(pmt::cdr(pdu)),
                 "the message is not a PDU of bytes");
    pdu_request request;
    request.payload = pmt::cdr(pdu);
    dsp::require_within("length of the payload in bytes", pmt::length(request.payload), 1,
                        dsp::max_payload_bytes);
    std::vector<pmt::pmt_t> seen;
    for (pmt::pmt_t rest = pmt::car(pdu); pmt::is_pair(rest); rest = pmt::cdr(rest)) {
        dsp::require(pmt::is_pair(pmt::car(rest)), "the PDU's metadata is not a dictionary");
        const pmt::pmt_t name = pmt::caar(rest);
        const pmt::pmt_t value = pmt::cdar(rest);
        dsp::require(pmt::is_symbol(name), "the keys of the PDU's metadata must be symbols");
        if (std::find(seen.begin(), seen.end(), name) != seen.end())
            continue; // As in dict_ref, the first of a key counts.
        seen.push_back(name);
        if (name == key::tx_time) {
            request.not_before = time_from_pmt(value);
        } else if (name == key::target) {
            request.target = position_from_pmt(value);
            request.tags.emplace_back(name, value);
        } else if (name == key::sounding) {
            request.sounding = flag_from_pmt(value, "sounding");
            request.tags.emplace_back(name, pmt::from_bool(request.sounding));
        } else if (name == key::packet_len || name == key::lead_len || name == key::slot_schedule ||
                   name == key::antenna_delays) {
            continue; // These tags shape the burst, and are the blocks' own to give.
        } else if (name == zone_key && is_drawn_zone(value, focus)) {
            throw std::invalid_argument("zone: needs a Zone Boxes block before the transmitter");
        } else if (!focus || !read_token_key(name, value, request)) {
            dsp::require(name != key::zone_size, "zone_size: needs a link with focus token");
            if (name == key::rx_position)
                position_from_pmt(value);
            request.tags.emplace_back(name, value);
        }
    }
    if (focus)
        choose_slots(*focus, symbol_rate, request);
    return request;
}

} // namespace gr::geocast
