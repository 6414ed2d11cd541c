// SPDX-License-Identifier: GPL-3.0-or-later
#include "data_decoder.h"
#include "dsp/common/constellation.h"
#include "token_decoder.h"

namespace gr::geocast::dsp
{

std::unique_ptr<decoder> decoder::make(int version, const waveform& waveform)
{
    if (version == token_format::version)
        return std::make_unique<token_decoder>();
    return std::make_unique<data_decoder>(length(waveform.slots));
}

frame& decoder::decode(const heard_frame& heard, const sample* symbols)
{
    d_frame.version = heard.header.version;
    d_frame.sounding = heard.header.sounding;
    d_frame.sequence = heard.header.sequence;
    d_frame.modulation = heard.header.modulation;
    d_frame.arrival_time = heard.arrival_time;
    d_frame.snr_db = heard.snr_db;
    d_frame.frequency_offset_hz = heard.frequency_offset_hz;
    d_frame.slot_gains = heard.responses.gains;
    d_frame.slot_delays_s = heard.responses.delays_s;
    decode_payload(heard, symbols, d_frame);
    return d_frame;
}

void decoder::decide(const heard_frame& heard, const sample* symbols, index slots, float* evm)
{
    const constellation& points = constellation::of(heard.header.modulation);
    const index count = heard.layout.payload_symbols;
    const index batch = round_up(256, slots); // Whole rounds, so that sums line up by slot.
    d_labels.resize(count);
    d_sums.assign(batch, 0);
    for (index first = 0; first < count; first += batch)
        points.decide(symbols + first, &d_labels[first], d_sums.data(),
                      std::min(batch, count - first));

    for (index slot = 0; slot < std::min(slots, count); ++slot) {
        float sum = 0;
        for (index i = slot; i < batch; i += slots)
            sum += d_sums[i];
        evm[slot] = std::sqrt(sum / static_cast<float>((count - slot - 1) / slots + 1));
    }
}

} // namespace gr::geocast::dsp
