// SPDX-License-Identifier: GPL-3.0-or-later
// Frame format 2, in which a token is steered and the payload is scrambled with it:
//   head | preamble, header | bearing slots | probe | extension, range slots, payload | tail
// All but the bearing slots leave the reference antenna. Those and the probe repeat known chips, so
// each shows its antenna's channel. What follows the probe is equalised, and comes in groups of a
// pilot and 31 symbols.
#pragma once

#include "header.h"
#include "training.h"

namespace gr::geocast::dsp
{

constexpr int max_token_bearing_slots = 8;
constexpr int max_range_slots = 15;
constexpr int max_parts = 4;
constexpr int max_boxes = 1 << 14;
constexpr int range_ladder_ratio = 3; // Of each range slot's offset to the next one's.

// One period of chips, with a cyclic prefix for echoes and a suffix for the pulses' tails.
struct chip_block {
    static constexpr index suffix = 8;

    index prefix;
    index period;

    constexpr index symbols() const { return prefix + period + suffix; }

    // Of the period, from the start of the prefix.
    constexpr double centre() const { return prefix + period / 2.0; }

    // A Zadoff-Chu sequence, whose spectrum is flat.
    std::vector<sample> chips() const;
};

// The second header block, which is read through the equaliser.
struct token_extension {
    timestamp send_time;
    unsigned bpsk_slots = 0;           // Bit k is set if bearing slot k is BPSK and not QPSK.
    std::int64_t lowest_offset_hz = 0; // That of the first range slot.
    std::uint16_t masked_share = 0;    // With several parts: this one's share, XOR its token.
    int box = 0;                       // Only the parts of one box are joined.
};

class token_format final : public header_format
{
public:
    static constexpr int version = 2;

    static constexpr chip_block slot_block{64, 128};
    static constexpr chip_block probe_block{120, 256};
    static constexpr index slots_between_references = max_token_bearing_slots;

    static constexpr index group_symbols = 32; // The first is the pilot.
    static constexpr index group_data = group_symbols - 1;
    static constexpr index extension_groups = (header_symbols + group_data - 1) / group_data;

    void write(const header& header, field_writer& fields) const override;
    bool read(field_reader& fields, header& header) const override;
    frame_layout layout(const header& header) const override;

    // A block on the reference antenna stands before each run of bearing slots, and the probe after
    // the last. These give the first symbol of each prefix.
    static index reference_start(index run);
    static index slot_start(index slot);
    static index probe_start(const header& header);

    // The first pilot.
    static index groups_start(const header& header);

    // Symbol k, counted from groups_start, of the QPSK sequence that gives pilots and range chips.
    static sample known_symbol(index k) { return known_symbols[k % length(known_symbols)]; }

    static header_bytes pack(const header& header, const token_extension& extension);
    static std::optional<token_extension> parse(const header& header, const header_bytes& bytes);

private:
    static const std::array<sample, 4096> known_symbols;
};

// A token symbol of one or two bits: the label counts half or quarter turns from the reference.
inline sample token_point(unsigned label, int bits)
{
    constexpr sample quarter_turns[] = {{1, 0}, {0, 1}, {-1, 0}, {0, -1}};
    return quarter_turns[label << (2 - bits) & 3];
}

} // namespace gr::geocast::dsp
