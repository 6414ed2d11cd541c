// SPDX-License-Identifier: GPL-3.0-or-later
#include "token_format.h"

#include "coded_payload.h"
#include "dsp/common/constellation.h"

namespace gr::geocast::dsp
{
namespace
{

constexpr int code_rate_bits = 2;
constexpr int bearing_slots_bits = 6;
constexpr int range_slots_bits = 4;
constexpr int part_bits = 2;
constexpr int message_id_bits = 32;

constexpr int bpsk_slots_bits = max_token_bearing_slots;
constexpr int offset_bits = 19; // The masked share stands here, too: parts have no range slots.
constexpr int box_bits = 14;

constexpr index zadoff_chu_root = 37;

} // namespace

std::vector<sample> chip_block::chips() const
{
    std::vector<sample> chips;
    for (index k = 0; k < period; ++k)
        chips.emplace_back(phasor(-double(zadoff_chu_root * k * k % (2 * period)) / (2 * period)));
    return chips;
}

void token_format::write(const header& header, field_writer& fields) const
{
    fields.put(static_cast<int>(header.code_rate), code_rate_bits);
    fields.put(header.bearing_slots, bearing_slots_bits);
    fields.put(header.range_slots, range_slots_bits);
    fields.put(header.part, part_bits);
    fields.put(header.parts - 1, part_bits);
    fields.put(header.message_id, message_id_bits);
}

bool token_format::read(field_reader& fields, header& header) const
{
    header.code_rate = static_cast<code_rate>(fields.take(code_rate_bits));
    header.bearing_slots = static_cast<int>(fields.take(bearing_slots_bits));
    header.range_slots = static_cast<int>(fields.take(range_slots_bits));
    header.part = static_cast<int>(fields.take(part_bits));
    header.parts = static_cast<int>(fields.take(part_bits)) + 1;
    header.message_id = static_cast<std::uint32_t>(fields.take(message_id_bits));
    const bool spare_bits_clear = fields.take(7) == 0;
    const bool slots_fit = header.sounding ? header.range_slots == 0 && header.parts == 1
                                           : header.bearing_slots <= max_token_bearing_slots;
    return spare_bits_clear && slots_fit && header.bearing_slots > 0 &&
           header.part < header.parts && (header.parts == 1 || header.range_slots == 0);
}

frame_layout token_format::layout(const header& header) const
{
    frame_layout layout{};
    layout.head = 8;
    layout.payload_start =
        groups_start(header) + (extension_groups + header.range_slots) * group_symbols + 1;
    layout.payload_symbols = coded_payload_symbols(header);
    const index groups = (layout.payload_symbols + group_data - 1) / group_data;
    layout.payload_end = layout.payload_start + groups * group_symbols - 1;
    layout.end = layout.payload_end + 1; // A last pilot.
    layout.tail = 128;
    layout.echo_symbols = 96;
    return layout;
}

index token_format::reference_start(index run)
{
    return training_symbols + run * (slots_between_references + 1) * slot_block.symbols();
}

index token_format::slot_start(index slot)
{
    return reference_start(slot / slots_between_references) +
           (slot % slots_between_references + 1) * slot_block.symbols();
}

index token_format::probe_start(const header& header)
{
    return slot_start(header.bearing_slots - 1) + slot_block.symbols();
}

index token_format::groups_start(const header& header)
{
    return probe_start(header) + probe_block.symbols();
}

const std::array<sample, 4096> token_format::known_symbols = [] {
    std::array<sample, 4096> symbols;
    for (index k = 0; k < length(symbols); ++k)
        symbols[k] = constellation::of(modulation::qpsk).point(scrambler(1)[k] & 3);
    return symbols;
}();

header_bytes token_format::pack(const header& header, const token_extension& extension)
{
    field_writer fields;
    fields.put(extension.send_time);
    fields.put(extension.bpsk_slots, bpsk_slots_bits);
    fields.put(header.parts > 1 ? extension.masked_share : extension.lowest_offset_hz, offset_bits);
    fields.put(extension.box, box_bits);
    return fields.finish();
}

std::optional<token_extension> token_format::parse(const header& header, const header_bytes& bytes)
{
    if (!check_holds(bytes))
        return std::nullopt;
    field_reader fields(bytes);
    token_extension extension;
    extension.send_time = fields.take_time();
    extension.bpsk_slots = static_cast<unsigned>(fields.take(bpsk_slots_bits));
    if (const index value = fields.take(offset_bits); header.parts > 1)
        extension.masked_share = static_cast<std::uint16_t>(value);
    else
        extension.lowest_offset_hz = value;
    extension.box = static_cast<int>(fields.take(box_bits));
    return extension;
}

} // namespace gr::geocast::dsp
