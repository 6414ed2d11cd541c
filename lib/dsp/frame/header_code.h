// SPDX-License-Identifier: GPL-3.0-or-later
// The header's error correction: a convolutional code of rate 1/3 and constraint length 7, on QPSK.
#pragma once

#include "bit_fields.h"

namespace gr::geocast::dsp
{

constexpr index header_symbols = 177;

void encode_header(const header_bytes& bytes, sample* symbols);

// The likeliest header, from symbols of the right phase and any scale.
header_bytes decode_header(const sample* symbols);

} // namespace gr::geocast::dsp
