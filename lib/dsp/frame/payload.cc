// SPDX-License-Identifier: GPL-3.0-or-later
#include "payload.h"

#include <zlib.h>

#include <algorithm>
#include <numeric>

namespace gr::geocast::dsp
{
namespace
{

constexpr index scrambler_period = 32767;
constexpr index scrambler_hop = 4099; // Bytes between the starting points of successive frames.

// Regroups a stream of `From` bits an item into `To` bits an item, most significant bit first.
// A group is From x To bits. Working in the least common multiple lets the compiler vectorise.
template <int From, int To>
void regroup(const std::uint8_t* __restrict in, std::uint8_t* __restrict out, index groups)
{
    constexpr int bits = std::lcm(From, To);
    using word = std::conditional_t<bits == 8, std::uint8_t, std::uint32_t>;
    for (index k = 0; k < groups * std::gcd(From, To); ++k, in += bits / From, out += bits / To) {
        word value = 0;
        for (int i = 0; i < bits / From; ++i)
            value |= in[i] << (bits - From * (i + 1));
        for (int i = 0; i < bits / To; ++i)
            out[i] = value >> (bits - To * (i + 1)) & ((1 << To) - 1);
    }
}

struct regrouping {
    void (*to_labels)(const std::uint8_t*, std::uint8_t*, index);
    void (*to_bytes)(const std::uint8_t*, std::uint8_t*, index);
};

template <int Bits>
constexpr regrouping of_bits{regroup<8, Bits>, regroup<Bits, 8>};

constexpr regrouping regroupings[] = {{}, of_bits<1>, of_bits<2>, of_bits<3>, of_bits<4>,
                                      {}, of_bits<6>, {},         of_bits<8>};

index group_count(index payload_bytes, int bits)
{
    return (payload_bytes + crc_bytes + bits - 1) / bits;
}

void scramble(bytes& data, std::uint32_t sequence)
{
    std::transform(data.begin(), data.end(), scrambler(sequence), data.begin(), std::bit_xor());
}

} // namespace

std::uint32_t checksum(const std::uint8_t* data, index count)
{
    return static_cast<std::uint32_t>(crc32(0, data, static_cast<uInt>(count)));
}

bytes with_crc(const std::uint8_t* payload, index count)
{
    bytes data;
    data.reserve(count + crc_bytes + 8); // Callers pad it.
    data.assign(payload, payload + count);
    const std::uint32_t crc = checksum(payload, count);
    for (index i = 0; i < crc_bytes; ++i)
        data.push_back(static_cast<std::uint8_t>(crc >> 8 * i));
    return data;
}

bool strip_crc(bytes& data, index count)
{
    std::uint32_t crc = 0;
    for (index i = 0; i < crc_bytes; ++i)
        crc |= std::uint32_t{data[count + i]} << 8 * i;
    data.resize(count);
    return crc == checksum(data.data(), count);
}

void bytes_to_bits(const std::uint8_t* data, index count, std::uint8_t* bits)
{
    regroup<8, 1>(data, bits, count);
}

void bits_to_bytes(const std::uint8_t* bits, index count, std::uint8_t* data)
{
    regroup<1, 8>(bits, data, count);
}

void sextets_to_bytes(const std::uint8_t* sextets, index groups, std::uint8_t* data)
{
    for (index k = 0; k < groups; ++k, sextets += 4, data += 3) {
        const std::uint32_t value =
            sextets[0] << 18 | sextets[1] << 12 | sextets[2] << 6 | sextets[3];
        for (int i = 0; i < 3; ++i)
            data[i] = static_cast<std::uint8_t>(value >> 8 * (2 - i));
    }
}

const std::uint8_t* scrambler(std::uint32_t sequence)
{
    static const bytes table = [] {
        bytes table(scrambler_period + max_payload_bytes + 16);
        unsigned state = 0x4a80;
        for (std::uint8_t& byte : table) {
            for (int bit = 0; bit < 8; ++bit) // x^15 + x^14 + 1
                state = state << 1 | ((state >> 14 ^ state >> 13) & 1);
            byte = static_cast<std::uint8_t>(state);
        }
        return table;
    }();
    return table.data() + sequence * scrambler_hop % scrambler_period;
}

bytes pack_payload(const std::uint8_t* payload, index count, std::uint32_t sequence, int bits)
{
    const index groups = group_count(count, bits);
    bytes data = with_crc(payload, count);
    data.resize(groups * bits);
    scramble(data, sequence);

    bytes labels(groups * 8);
    regroupings[bits].to_labels(data.data(), labels.data(), groups);
    labels.resize(payload_symbols(count, bits));
    return labels;
}

bool unpack_payload(bytes& labels, index count, std::uint32_t sequence, int bits, bytes& payload)
{
    const index groups = group_count(count, bits);
    labels.resize(groups * 8);
    payload.resize(groups * bits);
    regroupings[bits].to_bytes(labels.data(), payload.data(), groups);
    scramble(payload, sequence);
    return strip_crc(payload, count);
}

} // namespace gr::geocast::dsp
