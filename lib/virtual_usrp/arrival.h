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

// Carries an emission through free space, without noise, to a receiver that is tuned to
// `carrier_hz` and took its sample 0 at the air's time `origin_s`.
arrival hear(const emission& sent, position at, double carrier_hz, double origin_s);

} // namespace gr::geocast::virtual_usrp
