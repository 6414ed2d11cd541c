#include "decoder.h"

#include "constellation.h"
#include "payload.h"

#include <algorithm>

namespace gr::geocast::dsp
{

void decode_payload(const header& header, index slots, frame& frame)
{
    const constellation& points = constellation::of(header.modulation);
    const index count = length(frame.symbols);
    const index turns = header.sounding ? 1 : slots;
    const index batch = (255 / turns + 1) * turns; // Whole rounds, so that sums line up by slot.
    bytes labels(count);
    std::vector<float> errors(batch);
    std::vector<float> sums(batch);
    for (index first = 0; first < count; first += batch) {
        const index size = std::min(batch, count - first);
        points.decide(&frame.symbols[first], &labels[first], errors.data(), size);
        for (index i = 0; i < size; ++i)
            sums[i] += errors[i];
    }

    frame.evm.assign(slots, 0);
    for (index slot = 0; slot < std::min(turns, count); ++slot) {
        float sum = 0;
        for (index i = slot; i < batch; i += turns)
            sum += sums[i];
        frame.evm[slot] = std::sqrt(sum / static_cast<float>((count - slot - 1) / turns + 1));
    }
    frame.delivered = unpack_payload(std::move(labels), header.payload_bytes, header.sequence,
                                     points.bits(), frame.payload);
}

} // namespace gr::geocast::dsp
