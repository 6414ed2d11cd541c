// SPDX-License-Identifier: GPL-3.0-or-later
// What a transmitter needs for token focusing. Plain data: nothing of GNU Radio.
#pragma once

#include <gnuradio/geocast/link.h>

namespace gr::geocast
{

//! Of the payload's convolutional code. The values are those of the frame header.
enum class code_rate { half, two_thirds, three_quarters, five_sixths };

//! A zone's full depth and width about its target. 0 leaves either to the transmitter.
struct zone_size {
    double depth_m = 0;
    double width_deg = 0;
};

//! The array focuses a short token, and the payload is scrambled with it.
struct token_focus {
    antenna_array array;
    position target;
    zone_size size;
    bool bounds_range = true; //!< False focuses in bearing alone, which needs no shared clock.
    geocast::code_rate code_rate = code_rate::half;
    wavefront steering = wavefront::spherical;
};

} // namespace gr::geocast
