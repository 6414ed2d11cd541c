// SPDX-License-Identifier: GPL-3.0-or-later
#include "header.h"

#include "payload.h"

namespace gr::geocast::dsp
{
namespace
{

constexpr std::uint64_t format_version = 1;

enum field { version, kind, constellation, size, sequence, seconds, fraction, check, field_count };
constexpr int field_bits[field_count] = {4, 2, 3, 12, 20, 19, 36, 16};
using fields = std::array<std::uint64_t, field_count>;

__extension__ typedef unsigned __int128 header_bits;

// Most significant bit first; whatever does not fit a field is cut off.
header_bytes write(const fields& values)
{
    header_bits bits = 0;
    for (int field = 0; field < field_count; ++field)
        bits = bits << field_bits[field] | values[field] % (std::uint64_t{1} << field_bits[field]);
    header_bytes bytes;
    for (auto byte = bytes.rbegin(); byte != bytes.rend(); ++byte, bits >>= 8)
        *byte = static_cast<std::uint8_t>(bits);
    return bytes;
}

fields read(const header_bytes& bytes)
{
    header_bits bits = 0;
    for (const std::uint8_t byte : bytes)
        bits = bits << 8 | byte;
    fields values;
    for (int field = field_count - 1; field >= 0; bits >>= field_bits[field--])
        values[field] = static_cast<std::uint64_t>(bits) % (std::uint64_t{1} << field_bits[field]);
    return values;
}

std::uint16_t check_of(const header_bytes& bytes)
{
    return static_cast<std::uint16_t>(checksum(bytes.data(), length(bytes) - 2));
}

} // namespace

header_bytes pack_header(const header& header)
{
    fields values{};
    values[version] = format_version;
    values[kind] = header.sounding;
    values[constellation] = static_cast<int>(header.modulation);
    values[size] = header.payload_bytes - 1;
    values[sequence] = header.sequence;
    values[fraction] = std::llround(std::ldexp(header.send_time.fraction, field_bits[fraction]));
    values[seconds] = header.send_time.seconds + (values[fraction] >> field_bits[fraction]);
    values[check] = check_of(write(values));
    return write(values);
}

std::optional<header> parse_header(const header_bytes& bytes)
{
    const fields values = read(bytes);
    if (values[check] != check_of(bytes) || values[version] != format_version || values[kind] > 1 ||
        values[constellation] > static_cast<int>(modulation::qam256))
        return std::nullopt;
    return header{values[kind] == 1,
                  static_cast<modulation>(values[constellation]),
                  static_cast<index>(values[size] + 1),
                  static_cast<std::uint32_t>(values[sequence]),
                  {static_cast<index>(values[seconds]),
                   std::ldexp(static_cast<double>(values[fraction]), -field_bits[fraction])}};
}

timestamp unwrap_send_time(timestamp send_time, timestamp arrival)
{
    constexpr index period = index{1} << field_bits[seconds];
    const index ahead = (send_time.seconds - arrival.seconds + period / 2) & (period - 1);
    return {arrival.seconds + ahead - period / 2, send_time.fraction};
}

} // namespace gr::geocast::dsp
