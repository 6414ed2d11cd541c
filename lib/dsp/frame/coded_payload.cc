// SPDX-License-Identifier: GPL-3.0-or-later
#include "coded_payload.h"

#include "dsp/common/constellation.h"

namespace gr::geocast::dsp
{
namespace
{

// The code's outputs A and B alternate, and a 0 in its rate's repeating pattern drops one. These
// are the patterns of IEEE 802.11.
struct puncturing {
    index period;
    index kept;
    std::array<std::uint8_t, 6> places; // Of the ones in the pattern.

    // How many of the first `count` outputs are sent.
    index sent(index count) const
    {
        const auto* const last =
            std::lower_bound(places.data(), places.data() + kept, count % period);
        return count / period * kept + (last - places.data());
    }
};

constexpr puncturing puncturings[] = {
    {2, 2, {0, 1}}, {4, 3, {0, 1, 2}}, {6, 4, {0, 1, 2, 5}}, {10, 6, {0, 1, 2, 5, 6, 9}}};

const puncturing& puncturing_of(const header& header)
{
    return puncturings[static_cast<int>(header.code_rate)];
}

// The payload and its CRC, and the zeros that empty the coder.
index trellis_steps(const header& header)
{
    return 8 * (header.payload_bytes + crc_bytes) + viterbi_memory;
}

// The interleaver. Bit `plane` of each label, counted from the most significant, carries every
// bits-th coded bit, and the planes are rotated against each other. So neighbours in the code take
// turns at the weak bits of a label, and lie far apart in time. Calls use(symbol, coded bit).
template <class Use>
void for_each_in_plane(index plane, index bits, index symbols, Use use)
{
    const index rotation = plane * symbols / bits;
#pragma GCC unroll 8
    for (index i = 0; i < symbols - rotation; ++i)
        use(i, (i + rotation) * bits + plane);
#pragma GCC unroll 8
    for (index i = symbols - rotation; i < symbols; ++i)
        use(i, (i + rotation - symbols) * bits + plane);
}

// A distance from a decision boundary of one margin becomes this soft value.
constexpr float soft_scale = 4;

} // namespace

index coded_payload_symbols(const header& header)
{
    const int bits = constellation::of(header.modulation).bits();
    return (puncturing_of(header).sent(2 * trellis_steps(header)) + bits - 1) / bits;
}

void payload_codec::make_keystream(const header& header, std::uint64_t key, index symbols)
{
    constexpr std::uint64_t golden_ratio = 0x9e3779b97f4a7c15;
    std::uint64_t state = mix_bits(mix_bits(key) + header.sequence);
    d_keystream.resize(round_up(symbols, 8));
    std::uint8_t* const out = d_keystream.data();
    for (index i = 0; i < symbols; i += 8) {
        const std::uint64_t word = mix_bits(state += golden_ratio);
        for (int k = 0; k < 8; ++k)
            out[i + k] = static_cast<std::uint8_t>(word >> 8 * k);
    }
}

const bytes& payload_codec::encode(const header& header, const std::uint8_t* payload,
                                   std::uint64_t key)
{
    const index steps = trellis_steps(header);
    const index symbols = coded_payload_symbols(header);
    const int bits = constellation::of(header.modulation).bits();
    const bytes checked = with_crc(payload, header.payload_bytes);

    d_bits.assign(viterbi_memory + steps, 0);
    std::uint8_t* const __restrict in = d_bits.data() + viterbi_memory;
    bytes_to_bits(checked.data(), length(checked), in);
    d_coded.assign(std::max(2 * steps, symbols * bits) + 16, 0);
    std::uint8_t* const __restrict coded = d_coded.data();
    for (index t = 0; t < steps; ++t) { // The generators 133 and 171, octal.
        const std::uint8_t both = in[t] ^ in[t - 2] ^ in[t - 3] ^ in[t - 6];
        coded[2 * t] = both ^ in[t - 5];
        coded[2 * t + 1] = both ^ in[t - 1];
    }
    if (const auto [period, kept, places] = puncturing_of(header); kept < period) {
        index sent = 0;
        for (index first = 0; first < 2 * steps; first += period)
            for (index k = 0; k < kept; ++k)
                coded[sent++] = coded[first + places[k]];
        std::fill(coded + sent, coded + length(d_coded), 0);
    }

    make_keystream(header, key, symbols);
    d_labels.assign(symbols, 0);
    std::uint8_t* const __restrict labels = d_labels.data();
    for (index plane = 0; plane < bits; ++plane)
        for_each_in_plane(plane, bits, symbols, [=](index symbol, index bit) {
            labels[symbol] = static_cast<std::uint8_t>(2 * labels[symbol] + coded[bit]);
        });
    const std::uint8_t* const keystream = d_keystream.data();
    const auto mask = static_cast<std::uint8_t>((1 << bits) - 1);
    for (index i = 0; i < symbols; ++i)
        labels[i] ^= keystream[i] & mask;
    return d_labels;
}

bool payload_codec::read_clean(const header& header, const bytes& labels, std::uint64_t key,
                               bytes& payload)
{
    if (header.code_rate != code_rate::half)
        return false;
    constexpr index history = 2 * viterbi_memory;
    const index symbols = length(labels);
    const int bits = constellation::of(header.modulation).bits();
    make_keystream(header, key, symbols);
    std::transform(labels.begin(), labels.end(), d_keystream.begin(), d_keystream.begin(),
                   std::bit_xor());
    d_labels.resize(symbols);
    d_coded.assign(history + symbols * bits, 0);
    const std::uint8_t* const descrambled = d_keystream.data();
    std::uint8_t* const __restrict of_plane = d_labels.data();
    std::uint8_t* const __restrict coded = d_coded.data() + history;
    for (int plane = 0; plane < bits; ++plane) {
        const auto mask = static_cast<std::uint8_t>(1 << (bits - 1 - plane));
        for (index i = 0; i < symbols; ++i)
            of_plane[i] = (descrambled[i] & mask) != 0;
        for_each_in_plane(plane, bits, symbols,
                          [=](index symbol, index bit) { coded[bit] = of_plane[symbol]; });
    }

    // The coder's inverse: (D^2 + D^4) A + (1 + D + D^2 + D^3 + D^4) B = 1.
    payload.resize(header.payload_bytes + crc_bytes);
    const index count = 8 * length(payload);
    d_bits.resize(count);
    std::uint8_t* const __restrict in = d_bits.data();
    for (index t = 0; t < count; ++t) {
        const std::uint8_t* const a = coded + 2 * t;
        const std::uint8_t* const b = a + 1;
        in[t] = a[-4] ^ a[-8] ^ b[0] ^ b[-2] ^ b[-4] ^ b[-6] ^ b[-8];
    }
    bits_to_bytes(in, length(payload), payload.data());
    return strip_crc(payload, header.payload_bytes);
}

// Fills d_soft with the coded bits as they were sent, descrambled and in the code's order.
void payload_codec::demap(const header& header, const sample* symbols, index count)
{
    const constellation& points = constellation::of(header.modulation);
    const int bits = points.bits();
    d_distances.resize(count);
    d_plane.resize(count);
    const float* const distances = d_distances.data();
    const std::uint8_t* const keystream = d_keystream.data();
    std::int8_t* const __restrict values = d_plane.data();
    std::int8_t* const __restrict soft = d_soft.data();
    for (int plane = 0; plane < bits; ++plane) {
        points.boundary_distances(symbols, plane, d_distances.data(), count);
        kernels().quantize(distances, soft_scale / points.margin(), values, count);
        const auto mask = static_cast<std::uint8_t>(1 << (bits - 1 - plane));
        for (index i = 0; i < count; ++i)
            values[i] = static_cast<std::int8_t>(keystream[i] & mask ? -values[i] : values[i]);
        for_each_in_plane(plane, bits, count,
                          [=](index symbol, index bit) { soft[bit] = values[symbol]; });
    }
}

bool payload_codec::decode(const header& header, const sample* symbols, std::uint64_t key,
                           bytes& payload)
{
    const index steps = trellis_steps(header);
    const index count = coded_payload_symbols(header);
    const index words = (steps + viterbi_memory - 1) / viterbi_memory;
    make_keystream(header, key, count);
    d_soft.resize(2 * viterbi_memory * words + 16);
    demap(header, symbols, count);

    // A dropped output tells nothing. Going backwards spreads the values in place.
    std::int8_t* const soft = d_soft.data();
    if (const auto [period, kept, places] = puncturing_of(header); kept < period) {
        for (index group = (2 * steps - 1) / period; group >= 0; --group) {
            std::int8_t values[std::tuple_size_v<decltype(puncturing::places)>];
            std::copy_n(soft + group * kept, std::size(values), values);
            std::fill_n(soft + group * period, period, 0);
            for (index k = 0; k < kept; ++k)
                soft[group * period + places[k]] = values[k];
        }
    }
    std::fill(soft + 2 * steps, soft + length(d_soft), -viterbi_soft_limit); // The coder is empty.

    d_states.assign(round_up(words, 4), 0);
    kernels().viterbi(soft, d_states.data(), words);
    payload.resize(length(d_states) / 4 * 3);
    sextets_to_bytes(d_states.data(), length(d_states) / 4, payload.data());
    return strip_crc(payload, header.payload_bytes);
}

} // namespace gr::geocast::dsp
