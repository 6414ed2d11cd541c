// SPDX-License-Identifier: GPL-3.0-or-later
#include "decoder.h"

#include "dsp/common/constellation.h"

#include <algorithm>

namespace gr::geocast::dsp
{

void decoder::decode(const header& header, const sample* symbols, index count, frame& frame)
{
    const constellation& points = constellation::of(header.modulation);
    const index turns = header.sounding ? 1 : d_slots;
    const index batch = round_up(256, turns); // Whole rounds, so that sums line up by slot.
    d_labels.resize(count);
    d_sums.assign(batch, 0);
    for (index first = 0; first < count; first += batch)
        points.decide(symbols + first, &d_labels[first], d_sums.data(),
                      std::min(batch, count - first));

    frame.evm.assign(d_slots, 0);
    for (index slot = 0; slot < std::min(turns, count); ++slot) {
        float sum = 0;
        for (index i = slot; i < batch; i += turns)
            sum += d_sums[i];
        frame.evm[slot] = std::sqrt(sum / static_cast<float>((count - slot - 1) / turns + 1));
    }
    frame.delivered = unpack_payload(d_labels, header.payload_bytes, header.sequence, points.bits(),
                                     frame.payload);
}

} // namespace gr::geocast::dsp
