// SPDX-License-Identifier: GPL-3.0-or-later
#include "header.h"

#include "data_format.h"
#include "token_format.h"

namespace gr::geocast::dsp
{
namespace
{

constexpr int version_bits = 4;
constexpr int kind_bits = 2;
constexpr int modulation_bits = 3;
constexpr int length_bits = 12;
constexpr int sequence_bits = 20;

} // namespace

const header_format* header_format::of(int version)
{
    static const data_format data;
    static const token_format token;
    static const std::array<const header_format*, 1 << version_bits> formats{nullptr, &data,
                                                                             &token};
    return formats.at(version);
}

header_bytes pack_header(const header& header)
{
    field_writer fields;
    fields.put(header.version, version_bits);
    fields.put(header.sounding, kind_bits);
    fields.put(static_cast<int>(header.modulation), modulation_bits);
    fields.put(header.payload_bytes - 1, length_bits);
    fields.put(header.sequence, sequence_bits);
    header_format::of(header.version)->write(header, fields);
    return fields.finish();
}

int version_of(const header_bytes& bytes) { return bytes[0] >> (8 - version_bits); }

std::optional<header> parse_header(const header_bytes& bytes)
{
    field_reader fields(bytes);
    header header;
    header.version = static_cast<int>(fields.take(version_bits));
    const index kind = fields.take(kind_bits);
    header.sounding = kind == 1;
    header.modulation = static_cast<modulation>(fields.take(modulation_bits));
    header.payload_bytes = fields.take(length_bits) + 1;
    header.sequence = static_cast<std::uint32_t>(fields.take(sequence_bits));
    const header_format* const format = header_format::of(header.version);
    if (!format || kind > 1 || header.modulation > modulation::qam256 || !check_holds(bytes) ||
        !format->read(fields, header))
        return std::nullopt;
    return header;
}

timestamp unwrap_send_time(timestamp send_time, timestamp arrival)
{
    constexpr index period = index{1} << time_seconds_bits;
    const index ahead = (send_time.seconds - arrival.seconds + period / 2) & (period - 1);
    return {arrival.seconds + ahead - period / 2, send_time.fraction};
}

} // namespace gr::geocast::dsp
