// SPDX-License-Identifier: GPL-3.0-or-later
#include "frame_json.h"

#include "json_writer.h"

namespace gr::geocast
{
namespace
{

void write_line(const frame& heard, json_writer& json)
{
    json.raw("{\"delivered\": ").flag(heard.delivered);
    json.key("sequence").whole(heard.sequence);
    json.key("snr_db").number(heard.snr_db);
    if (heard.delivered)
        json.key("text").text(heard.payload).key("hex").hex(heard.payload);
    else
        json.key("text").raw("null").key("hex").raw("null");
    json.key("send_time").time(heard.send_time);
    json.key("arrival_time").time(heard.arrival_time);
    json.key("frequency_offset_hz").number(heard.frequency_offset_hz);
    json.key("evm").numbers(heard.evm);
    if (heard.version > 1) {
        json.key("slot_margins_deg").numbers(heard.slot_margins_deg);
        json.key("first_path_share").number(heard.first_path_share);
        json.key("direct_path").flag(heard.direct_path);
        json.key("parts").whole(heard.parts);
        json.key("parts_heard").numbers(heard.parts_heard);
    }
    json.key("version").whole(heard.version);
    json.raw("}\n");
}

} // namespace

std::string_view json_lines(const std::vector<frame>& frames)
{
    thread_local json_writer json; // Kept for its memory.
    json.clear();
    for (const frame& heard : frames)
        if (!heard.sounding && !heard.repeated)
            write_line(heard, json);
    return json.written();
}

} // namespace gr::geocast
