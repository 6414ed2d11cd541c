// SPDX-License-Identifier: GPL-3.0-or-later
#include "frame_format.h"

#include "dsp/common/constellation.h"
#include "payload.h"

namespace gr::geocast::dsp
{

training make_training(const header_bytes& header)
{
    static const training with_preamble = [] {
        training symbols{};
        for (index k = 0; k < preamble_symbols; ++k)
            symbols[k] = static_cast<float>(preamble_sign(k));
        return symbols;
    }();
    training symbols = with_preamble;
    encode_header(header, symbols.data() + preamble_symbols);
    return symbols;
}

const std::vector<sample>& sounding_sequence()
{
    static const auto symbols = [] {
        std::vector<sample> symbols;
        for (index k = 0; k < sounding_symbols; ++k)
            symbols.push_back(constellation::of(modulation::qpsk).point(scrambler(1)[k] & 3));
        return symbols;
    }();
    return symbols;
}

index payload_end(const header& header)
{
    return payload_start +
           payload_symbols(header.payload_bytes, constellation::of(header.modulation).bits());
}

index frame_end(const header& header)
{
    return payload_end(header) + (header.sounding ? sounding_symbols : 0);
}

deal frame_deal(const header& header, index slots)
{
    return {slots, header.sounding ? payload_end(header) : payload_start};
}

void build_burst(const header& header, const std::uint8_t* payload, std::vector<sample>& burst)
{
    burst.resize(head_symbols + frame_end(header) + tail_symbols);
    const training known = make_training(pack_header(header));
    auto out = std::fill_n(burst.begin(), head_symbols, sample{});
    out = std::copy(known.begin(), known.end(), out);
    out = std::fill_n(out, gap_symbols, sample{});
    const constellation& points = constellation::of(header.modulation);
    const bytes labels =
        pack_payload(payload, header.payload_bytes, header.sequence, points.bits());
    points.map(labels.data(), &*out, length(labels));
    out += length(labels);
    if (header.sounding)
        out = std::copy(sounding_sequence().begin(), sounding_sequence().end(), out);
    std::fill(out, burst.end(), sample{});
}

} // namespace gr::geocast::dsp
