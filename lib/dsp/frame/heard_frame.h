// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "header.h"

namespace gr::geocast::dsp
{

// The gain and envelope delay of each slot, relative to slot 0.
struct slot_responses {
    std::vector<std::complex<double>> gains;
    std::vector<double> delays_s;
};

// What the equaliser read of a token frame.
struct token_reading {
    header_bytes raw_extension{};
    std::uint64_t token = 0;
    double first_path_share = 0;
    std::vector<double> margins_deg;
};

// All that the receiver knows of one frame. Each stage adds to it.
struct heard_frame {
    header_bytes raw_header;
    dsp::header header;
    frame_layout layout;
    timestamp arrival_time; // Of the burst's first sample.
    double frequency_offset_hz;
    double snr_db;
    slot_responses responses; // Of a sounding frame.
    std::optional<token_reading> token;
};

// Of a frame that goes to the equaliser as samples: how many, from the start of its preamble.
inline index frame_samples(const frame_layout& layout, index sps)
{
    return round_up((layout.end + layout.echo_symbols) * sps, 8);
}

} // namespace gr::geocast::dsp
