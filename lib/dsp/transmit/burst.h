// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/common/schedule.h"
#include "dsp/frame/header.h"

namespace gr::geocast::dsp
{

// One frame as the encoder hands it on: unsteered symbols, head and tail included.
struct burst {
    std::vector<sample> symbols;
    slot_schedule schedule;
};

// Builds a frame of format 1.
void build_data_burst(const header& header, const std::uint8_t* payload, burst& burst);

} // namespace gr::geocast::dsp
