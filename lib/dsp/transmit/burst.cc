// SPDX-License-Identifier: GPL-3.0-or-later
#include "burst.h"

#include "dsp/common/constellation.h"
#include "dsp/frame/data_format.h"
#include "dsp/frame/training.h"

namespace gr::geocast::dsp
{

void build_data_burst(const header& header, const std::uint8_t* payload, burst& burst)
{
    const frame_layout layout = layout_of(header);
    burst.schedule = slot_schedule(layout.head + *layout.reference_symbols);
    burst.symbols.resize(layout.burst_symbols());
    sample* const frame = std::fill_n(burst.symbols.data(), layout.head, sample{});
    copy_samples(make_training(pack_header(header)).data(), training_symbols, frame);
    std::fill(frame + training_symbols, frame + layout.payload_start, sample{});
    const constellation& points = constellation::of(header.modulation);
    const bytes labels =
        pack_payload(payload, header.payload_bytes, header.sequence, points.bits());
    points.map(labels.data(), frame + layout.payload_start, length(labels));
    copy_samples(data_format::sounding_sequence().data(), layout.end - layout.payload_end,
                 frame + layout.payload_end);
    std::fill_n(frame + layout.end, layout.tail, sample{});
}

} // namespace gr::geocast::dsp
