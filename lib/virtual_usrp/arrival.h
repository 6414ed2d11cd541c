// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "air.h"

#include <gnuradio/geocast/link.h>

namespace gr::geocast::virtual_usrp
{

// An emission as one receiver hears it, on that receiver's own sample grid.
struct arrival {
    int64_t first;
    std::vector<sample> samples;

    int64_t end() const { return first + static_cast<int64_t>(samples.size()); }
};

// A receiver's true frequencies, and the air's time of its sample 0.
struct sampling {
    double carrier_hz;
    double rate;
    double origin_s;
};

// The slant range of a place from an array's antenna 0, and its angle from broadside.
position seen_from(const site& array, const site& place);

// Carries an emission through free space, without noise.
arrival hear(const emission& sent, position at, const sampling& receiver);

// Adds `frequency_hz` to samples of which the first is taken at `start_s`.
void shift_frequency(std::vector<sample>& samples, double frequency_hz, double start_s,
                     double rate);

} // namespace gr::geocast::virtual_usrp
