// SPDX-License-Identifier: GPL-3.0-or-later
// What the channel can simulate.
#pragma once

#include "dsp/common/numbers.h"

#include <gnuradio/geocast/channel_conditions.h>

namespace gr::geocast::dsp
{

constexpr index max_rays = 4096;
constexpr index max_delay_spread_samples = 4096;
constexpr index max_filter_taps = 513;

// Returns its argument, or throws std::invalid_argument with the name of the condition.
const channel_conditions& checked(const channel_conditions& conditions, int antennas);

} // namespace gr::geocast::dsp
