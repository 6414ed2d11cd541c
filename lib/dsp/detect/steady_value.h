// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/common/numbers.h"

#include <algorithm>

namespace gr::geocast::dsp
{

struct estimate {
    double value;
    double variance;
};

// Something that oscillators keep from frame to frame. Estimates are averaged while they agree,
// and one that does not agree starts afresh.
class steady_value
{
public:
    double update(estimate fresh)
    {
        const double known = std::max(d_known.variance, fresh.variance / remembered_frames);
        const double change = fresh.value - d_known.value;
        const bool agrees = change * change < tolerance * tolerance * (known + fresh.variance);
        const double share = agrees ? 1 / (1 + fresh.variance / known) : 1;
        d_known = {d_known.value + share * change, share * fresh.variance};
        return d_known.value;
    }

private:
    static constexpr double remembered_frames = 64;
    static constexpr double tolerance = 3.5; // Standard deviations.

    estimate d_known{0, INFINITY};
};

} // namespace gr::geocast::dsp
