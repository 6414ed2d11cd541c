// SPDX-License-Identifier: GPL-3.0-or-later
// The fields of a header block: 96 bits, most significant first, and a 16-bit check on them.
#pragma once

#include "payload.h"

#include <gnuradio/geocast/link.h>

#include <array>

namespace gr::geocast::dsp
{

using header_bytes = std::array<std::uint8_t, 14>;

constexpr int field_bytes = 12;
constexpr int time_seconds_bits = 19;
constexpr int time_fraction_bits = 36;

inline bool check_holds(const header_bytes& bytes)
{
    return (bytes[field_bytes] << 8 | bytes[field_bytes + 1]) ==
           static_cast<std::uint16_t>(checksum(bytes.data(), field_bytes));
}

__extension__ typedef unsigned __int128 field_bits;

class field_writer
{
public:
    // Whatever does not fit is cut off.
    void put(std::uint64_t value, int bits)
    {
        d_free -= bits;
        d_bits |= field_bits{value % (std::uint64_t{1} << bits)} << d_free;
    }

    void put(timestamp time)
    {
        const auto fraction = std::llround(std::ldexp(time.fraction, time_fraction_bits));
        put(time.seconds + (fraction >> time_fraction_bits), time_seconds_bits);
        put(fraction, time_fraction_bits);
    }

    // Bits that were not written are zero.
    header_bytes finish() const
    {
        header_bytes bytes;
        for (int i = 0; i < field_bytes; ++i)
            bytes[i] = static_cast<std::uint8_t>(d_bits >> 8 * (field_bytes - 1 - i));
        const std::uint32_t check = checksum(bytes.data(), field_bytes);
        bytes[field_bytes] = static_cast<std::uint8_t>(check >> 8);
        bytes[field_bytes + 1] = static_cast<std::uint8_t>(check);
        return bytes;
    }

private:
    field_bits d_bits = 0;
    int d_free = 8 * field_bytes;
};

class field_reader
{
public:
    explicit field_reader(const header_bytes& bytes)
    {
        for (int i = 0; i < field_bytes; ++i)
            d_bits = d_bits << 8 | bytes[i];
    }

    index take(int bits)
    {
        d_left -= bits;
        return static_cast<index>(static_cast<std::uint64_t>(d_bits >> d_left) %
                                  (std::uint64_t{1} << bits));
    }

    timestamp take_time()
    {
        const index seconds = take(time_seconds_bits);
        return {seconds,
                std::ldexp(static_cast<double>(take(time_fraction_bits)), -time_fraction_bits)};
    }

private:
    field_bits d_bits = 0;
    int d_left = 8 * field_bytes;
};

} // namespace gr::geocast::dsp
