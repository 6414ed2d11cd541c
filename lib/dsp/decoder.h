#pragma once

#include "header.h"

#include <gnuradio/geocast/frame.h>

namespace gr::geocast::dsp
{

// Decides frame.symbols, and fills in payload, delivered and evm. A slot without symbols has EVM 0.
void decode_payload(const header& header, index slots, frame& frame);

} // namespace gr::geocast::dsp
