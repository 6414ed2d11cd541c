// SPDX-License-Identifier: GPL-3.0-or-later
// The payload of format 2: CRC-32, a punctured convolutional code, interleaving, and last a
// scrambler with a key. Under a wrong key the decoder sees noise.
#pragma once

#include "header.h"

namespace gr::geocast::dsp
{

// SplitMix64's mixing function: one to one, and each input bit changes half of the output.
inline std::uint64_t mix_bits(std::uint64_t x)
{
    x = (x ^ x >> 30) * 0xbf58476d1ce4e5b9;
    x = (x ^ x >> 27) * 0x94d049bb133111eb;
    return x ^ x >> 31;
}

index coded_payload_symbols(const header& header);

// Holds working memory alone.
class payload_codec
{
public:
    // Returns the constellation label of each symbol.
    const bytes& encode(const header& header, const std::uint8_t* payload, std::uint64_t key);

    // Finds the likeliest payload from soft decisions, and returns whether its CRC holds.
    bool decode(const header& header, const sample* symbols, std::uint64_t key, bytes& payload);

    // At rate 1/2, hard decisions with no error among them give the payload with no search. Returns
    // whether they did.
    bool read_clean(const header& header, const bytes& labels, std::uint64_t key, bytes& payload);

private:
    void make_keystream(const header& header, std::uint64_t key, index symbols);
    void demap(const header& header, const sample* symbols, index count);

    bytes d_bits;
    bytes d_coded;
    bytes d_labels;
    bytes d_keystream;
    bytes d_states;
    std::vector<float> d_distances;
    std::vector<std::int8_t> d_plane;
    std::vector<std::int8_t> d_soft;
};

} // namespace gr::geocast::dsp
