// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "numbers.h"

#include <gnuradio/geocast/link.h>

namespace gr::geocast::dsp
{

// How much later than the reference antenna's a wave arrives from the antenna at `place_m`.
inline double extra_delay_s(double place_m, position at, wavefront wavefront)
{
    const double along = place_m * std::sin(radians(at.angle_deg));
    if (wavefront == wavefront::plane)
        return -along / speed_of_light;
    // d - r = (d^2 - r^2) / (d + r), which does not cancel at long range.
    const double excess = place_m * place_m - 2 * at.range_m * along;
    const double distance = std::sqrt(std::max(at.range_m * at.range_m + excess, 0.0));
    return excess / (distance + at.range_m) / speed_of_light;
}

} // namespace gr::geocast::dsp
