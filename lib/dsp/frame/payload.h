// SPDX-License-Identifier: GPL-3.0-or-later
// Bytes to constellation labels and back: CRC-32, scrambling and packing.
#pragma once

#include "dsp/common/numbers.h"

#include <vector>

namespace gr::geocast::dsp
{

using bytes = std::vector<std::uint8_t>;

constexpr index max_payload_bytes = 4096;
constexpr index crc_bytes = 4;

// The CRC-32 of Ethernet and zlib.
std::uint32_t checksum(const std::uint8_t* data, index count);

// The payload, and after it its CRC, least significant byte first.
bytes with_crc(const std::uint8_t* payload, index count);

// Cuts `data` down to its payload of `count` bytes, and returns whether the CRC after that holds.
bool strip_crc(bytes& data, index count);

// `count` bytes, to and from one bit an item, most significant first.
void bytes_to_bits(const std::uint8_t* data, index count, std::uint8_t* bits);
void bits_to_bytes(const std::uint8_t* bits, index count, std::uint8_t* data);

// Each group is four items of six bits, and gives three bytes.
void sextets_to_bytes(const std::uint8_t* sextets, index groups, std::uint8_t* data);

// The scrambling bytes for a frame: enough for the longest.
const std::uint8_t* scrambler(std::uint32_t sequence);

constexpr index payload_symbols(index payload_bytes, int bits)
{
    return (8 * (payload_bytes + crc_bytes) + bits - 1) / bits;
}

bytes pack_payload(const std::uint8_t* payload, index count, std::uint32_t sequence, int bits);

// Recovers `count` bytes from their labels, which it pads, and returns whether the CRC holds.
bool unpack_payload(bytes& labels, index count, std::uint32_t sequence, int bits, bytes& payload);

} // namespace gr::geocast::dsp
