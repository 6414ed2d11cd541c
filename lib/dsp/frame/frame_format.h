// SPDX-License-Identifier: GPL-3.0-or-later
// The layout of a burst, in symbols:
//   head | preamble, header | gap | payload | known symbols, if sounding | tail
#pragma once

#include "dsp/common/oscillators.h"
#include "dsp/kernels/kernels.h"
#include "header_code.h"

namespace gr::geocast::dsp
{

constexpr index head_symbols = 8; // Silence, for the rise of the first pulse.
constexpr index training_symbols = preamble_symbols + header_symbols;
constexpr index gap_symbols = 4; // Silence, which keeps other antennas out of the training.
constexpr index sounding_symbols = 2048;
constexpr index tail_symbols = 24; // Silence, which flushes the filters of channel and receiver.

// The receiver counts symbols from the start of the preamble.
constexpr index payload_start = training_symbols + gap_symbols;
constexpr double training_centre = (training_symbols - 1) / 2.0;

using training = std::array<sample, training_symbols>;

training make_training(const header_bytes& header);

// The QPSK symbols that a sounding frame deals round the slots.
const std::vector<sample>& sounding_sequence();

// Where the payload ends, and where the last symbol of any kind does.
index payload_end(const header& header);
index frame_end(const header& header);

// A sounding frame keeps its payload on the reference slot, so that it is delivered anywhere.
deal frame_deal(const header& header, index slots);

// The whole burst, head and tail included.
void build_burst(const header& header, const std::uint8_t* payload, std::vector<sample>& burst);

} // namespace gr::geocast::dsp
