// SPDX-License-Identifier: GPL-3.0-or-later
// DC lies in the middle of the band, where a notch would cut into the signal. So it is measured and
// subtracted: roughly for the search, and then for each frame against its known symbols. Both
// estimators judge a value by the scatter of its parts, and report none that chance could explain.
#pragma once

#include "dsp/frame/training.h"

#include <vector>

namespace gr::geocast::dsp
{

// Follows the DC of a stream, down to about 8 dB below what else is in the band.
class dc_follower
{
public:
    static constexpr index symbols = 256;

    explicit dc_follower(index sps);

    const sample& value() const { return d_value; }

    // Looks at so many symbols' worth of samples. Returns whether the value has changed.
    bool update(const sample* samples);

private:
    std::vector<sample> d_weights; // Of one part. They taper, to keep strong neighbours out.
    sample d_value;
};

struct dc_fit {
    sample value; // At the centre of the training.
    bool significant;
};

// What is left of DC in a training that has been shifted down by `frequency`, in turns a symbol.
dc_fit fit_dc(const training& heard, const training& known, double frequency);

} // namespace gr::geocast::dsp
