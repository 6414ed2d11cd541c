// SPDX-License-Identifier: GPL-3.0-or-later
#include "token_burst.h"

#include "dsp/common/constellation.h"
#include "dsp/frame/token_format.h"

#include <utility>

namespace gr::geocast::dsp
{
namespace
{

using format = token_format;

std::vector<sample> with_prefix(chip_block block)
{
    const std::vector<sample> chips = block.chips();
    std::vector<sample> symbols;
    for (index k = -block.prefix; k < block.period + block.suffix; ++k)
        symbols.push_back(chips[(k + block.period) % block.period]);
    return symbols;
}

// Appends to a burst, and keeps its schedule in step.
class burst_writer
{
public:
    burst_writer(burst& burst, index symbols) : d_burst(burst)
    {
        burst.symbols.resize(symbols);
        burst.schedule = {};
    }

    sample* claim(index count, slot slot = reference_slot)
    {
        d_burst.schedule.append(count, slot);
        return d_burst.symbols.data() + std::exchange(d_written, d_written + count);
    }

    void silence(index count) { std::fill_n(claim(count), count, sample{}); }

    void chips(const std::vector<sample>& chips, sample symbol = 1, slot slot = reference_slot)
    {
        std::transform(chips.begin(), chips.end(), claim(length(chips), slot),
                       [=](sample chip) { return chip * symbol; });
    }

    void pilot() { *claim(1) = format::known_symbol(d_groups++ * format::group_symbols); }

    // A pilot, and room for the rest of its group. Known symbols stand from place `used` on.
    sample* group(index used, slot slot = reference_slot)
    {
        const index first = d_groups * format::group_symbols + 1;
        pilot();
        sample* const symbols = claim(format::group_data, slot);
        for (index k = used; k < format::group_data; ++k)
            symbols[k] = format::known_symbol(first + k);
        return symbols;
    }

    // Calls fill(first, count, out) for the pieces of `count` symbols that go between pilots.
    template <class Fill>
    void groups(index count, Fill fill)
    {
        for (index first = 0; first < count; first += format::group_data) {
            const index used = std::min(format::group_data, count - first);
            fill(first, used, group(used));
        }
    }

private:
    burst& d_burst;
    index d_written = 0;
    index d_groups = 0;
};

// The slots' labels in turn, from the lowest bits up. Only its bits that the slots carry are set.
std::uint64_t fresh_token(const header& header, const std::vector<token_slot>& slots)
{
    if (header.sounding)
        return 0;
    int bits = 0;
    for (const token_slot& slot : slots)
        bits += slot.bits;
    const std::uint64_t moment = mix_bits(header.send_time.seconds) +
                                 fixed_phase(header.send_time.fraction) + header.sequence;
    return mix_bits(mix_bits(moment) + header.part + 1) >> (64 - bits);
}

} // namespace

std::vector<token_slot> sounding_slots(int antennas)
{
    std::vector<token_slot> slots;
    for (int antenna = 1; antenna < antennas; ++antenna)
        slots.push_back({{antenna, 0}, 2, 0});
    return slots;
}

header token_header(header header, const std::vector<token_slot>& slots)
{
    header.version = format::version;
    header.range_slots = static_cast<int>(std::count_if(
        slots.begin(), slots.end(), [](const token_slot& slot) { return slot.slot.offset_hz; }));
    header.bearing_slots = static_cast<int>(slots.size()) - header.range_slots;
    if (header.sounding) {
        header.modulation = modulation::qpsk;
        header.code_rate = code_rate::half;
    }
    return header;
}

void token_burst_builder::build(header header, const std::vector<token_slot>& slots,
                                const frame_role& role, const std::uint8_t* payload, burst& burst)
{
    static const std::vector<sample> slot_chips = with_prefix(format::slot_block);
    static const std::vector<sample> probe_chips = with_prefix(format::probe_block);

    header = token_header(header, slots);
    header.part = role.part;
    header.parts = role.parts;
    std::uint64_t token = fresh_token(header, slots);
    std::uint64_t key = token;
    token_extension extension{header.send_time, 0, 0, 0, role.box};
    if (role.message_id || role.parts > 1) {
        // Sites agree on id and key without a word, since both follow from the message.
        const std::uint64_t digest = mix_bits(mix_bits(role.message_id.value_or(0)) +
                                              checksum(payload, header.payload_bytes));
        header.message_id = std::max<std::uint32_t>(static_cast<std::uint32_t>(digest), 1);
        if (role.parts > 1) {
            key = mix_bits(digest + role.box) >> 16 * (max_parts - role.parts);
            extension.masked_share = static_cast<std::uint16_t>(key >> 16 * role.part ^ token);
        }
    }
    for (int k = 0; k < header.bearing_slots; ++k)
        if (slots[k].bits == 1)
            extension.bpsk_slots |= 1u << k;
    if (header.range_slots > 0)
        extension.lowest_offset_hz = slots[header.bearing_slots].slot.offset_hz;
    const auto next_symbol = [&](const token_slot& slot) {
        const sample point = token_point(token % (1u << slot.bits), slot.bits);
        token >>= slot.bits;
        return point * sample(phasor(slot.bias_deg / 360));
    };

    const frame_layout layout = layout_of(header);
    burst_writer out(burst, layout.burst_symbols());
    out.silence(layout.head);
    copy_samples(make_training(pack_header(header)).data(), training_symbols,
                 out.claim(training_symbols));
    for (int k = 0; k < header.bearing_slots; ++k) {
        if (k % format::slots_between_references == 0)
            out.chips(slot_chips);
        out.chips(slot_chips, next_symbol(slots[k]), slots[k].slot);
    }
    out.chips(probe_chips);

    sample coded_extension[header_symbols];
    encode_header(format::pack(header, extension), coded_extension);
    out.groups(header_symbols, [&](index first, index count, sample* symbols) {
        copy_samples(coded_extension + first, count, symbols);
    });
    for (index k = header.bearing_slots; k < length(slots); ++k) {
        sample* const chips = out.group(0, slots[k].slot);
        const sample symbol = next_symbol(slots[k]);
        std::transform(chips, chips + format::group_data, chips,
                       [=](sample chip) { return chip * symbol; });
    }
    const bytes& labels = d_codec.encode(header, payload, key);
    const constellation& points = constellation::of(header.modulation);
    out.groups(length(labels), [&](index first, index count, sample* symbols) {
        points.map(&labels[first], symbols, count);
    });
    out.pilot();
    out.silence(layout.tail);
}

} // namespace gr::geocast::dsp
