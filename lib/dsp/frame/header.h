// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/common/numbers.h"

#include <gnuradio/geocast/link.h>

#include <array>
#include <optional>

namespace gr::geocast::dsp
{

constexpr std::uint32_t sequence_modulus = 1 << 20;

using header_bytes = std::array<std::uint8_t, 14>;

struct header {
    bool sounding = false;
    geocast::modulation modulation = modulation::bpsk;
    index payload_bytes = 1;
    std::uint32_t sequence = 0;
    timestamp send_time; // On the air, modulo 2^19 s and in steps of 2^-36 s.
};

header_bytes pack_header(const header& header);

// Nothing unless the check holds and this release knows the version, kind and modulation.
std::optional<header> parse_header(const header_bytes& bytes);

// The time nearest to `arrival` that the header's sending time can stand for.
timestamp unwrap_send_time(timestamp send_time, timestamp arrival);

} // namespace gr::geocast::dsp
