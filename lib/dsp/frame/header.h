// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "bit_fields.h"
#include "layout.h"

#include <gnuradio/geocast/token_focus.h>

namespace gr::geocast::dsp
{

constexpr std::uint32_t sequence_modulus = 1 << 20;

// What a header block can say. The first four fields stand in every format.
struct header {
    bool sounding = false;
    geocast::modulation modulation = modulation::bpsk;
    index payload_bytes = 1;
    std::uint32_t sequence = 0;
    timestamp send_time; // On the air, modulo 2^19 s and in steps of 2^-36 s.
    int version = 1;

    geocast::code_rate code_rate = code_rate::half;
    int bearing_slots = 0;
    int range_slots = 0;
    int part = 0; // Of so many `parts`, each from its own site.
    int parts = 1;
    std::uint32_t message_id = 0; // Shared by the frames of one message; 0 if it has only one.
};

// One version of the frame: the header's fields after the common ones, and the layout they imply.
class header_format
{
public:
    // Null for a version that this release does not know.
    static const header_format* of(int version);

    virtual ~header_format() = default;
    virtual void write(const header& header, field_writer& fields) const = 0;

    // False if the fields make no sense.
    virtual bool read(field_reader& fields, header& header) const = 0;
    virtual frame_layout layout(const header& header) const = 0;
};

header_bytes pack_header(const header& header);

int version_of(const header_bytes& bytes);

// Nothing unless the check holds and this release knows the version and every field's value.
std::optional<header> parse_header(const header_bytes& bytes);

inline frame_layout layout_of(const header& header)
{
    return header_format::of(header.version)->layout(header);
}

// The time nearest to `arrival` that the header's sending time can stand for.
timestamp unwrap_send_time(timestamp send_time, timestamp arrival);

} // namespace gr::geocast::dsp
