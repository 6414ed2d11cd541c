#pragma once

#include "header.h"
#include "payload.h"

#include <gnuradio/geocast/frame.h>

namespace gr::geocast::dsp
{

class decoder
{
public:
    explicit decoder(index slots) : d_slots(slots) {}

    // Decides frame.symbols, and fills in payload, delivered and evm.
    void decode(const header& header, frame& frame);

private:
    index d_slots;
    bytes d_labels;
    std::vector<float> d_errors;
    std::vector<float> d_sums;
};

} // namespace gr::geocast::dsp
