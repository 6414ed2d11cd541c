// SPDX-License-Identifier: GPL-3.0-or-later
#include "data_format.h"

#include "dsp/common/constellation.h"
#include "training.h"

namespace gr::geocast::dsp
{

void data_format::write(const header& header, field_writer& fields) const
{
    fields.put(header.send_time);
}

bool data_format::read(field_reader& fields, header& header) const
{
    header.send_time = fields.take_time();
    return true;
}

frame_layout data_format::layout(const header& header) const
{
    constexpr index gap = 4; // Silence, which keeps other antennas out of the training.
    frame_layout layout{};
    layout.head = 8;
    layout.payload_start = training_symbols + gap;
    layout.payload_symbols =
        payload_symbols(header.payload_bytes, constellation::of(header.modulation).bits());
    layout.payload_end = layout.payload_start + layout.payload_symbols;
    layout.end = layout.payload_end + (header.sounding ? sounding_symbols : 0);
    layout.tail = 24;
    // A sounding frame keeps its payload on the reference slot, so that it is delivered anywhere.
    layout.reference_symbols = header.sounding ? layout.payload_end : layout.payload_start;
    return layout;
}

const std::vector<sample>& data_format::sounding_sequence()
{
    static const auto symbols = [] {
        std::vector<sample> symbols;
        for (index k = 0; k < sounding_symbols; ++k)
            symbols.push_back(constellation::of(modulation::qpsk).point(scrambler(1)[k] & 3));
        return symbols;
    }();
    return symbols;
}

} // namespace gr::geocast::dsp
