// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/frame/header.h"
#include "dsp/frame/payload.h"

#include <gnuradio/geocast/frame.h>

namespace gr::geocast::dsp
{

class decoder
{
public:
    explicit decoder(index slots) : d_slots(slots) {}

    // Decides the payload's symbols, and fills in payload, delivered and evm.
    void decode(const header& header, const sample* symbols, index count, frame& frame);

private:
    index d_slots;
    bytes d_labels;
    std::vector<float> d_sums;
};

} // namespace gr::geocast::dsp
