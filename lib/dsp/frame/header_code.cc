// SPDX-License-Identifier: GPL-3.0-or-later
#include "header_code.h"

#include "payload.h"

#include <optional>

namespace gr::geocast::dsp
{
namespace
{

constexpr int memory = 6;
constexpr int states = 1 << memory;
constexpr int data_bits = 8 * sizeof(header_bytes);
constexpr int steps = data_bits + memory;
constexpr int coded_bits = 3 * steps;
constexpr unsigned generators[] = {0133, 0171, 0165}; // Bit 0 taps the newest input.
static_assert(coded_bits == 2 * header_symbols);

// Output g of step t is coded bit g steps + t: spread so, no step rests on the header's end alone,
// where the phase is least certain. A positive value is a one.
using coded = std::array<float, coded_bits>;

// The three outputs for each content of the register, as bits 0 to 2.
constexpr auto outputs = [] {
    std::array<std::uint8_t, 2 * states> outputs{};
    for (unsigned reg = 0; reg < 2 * states; ++reg)
        for (int g = 0; g < 3; ++g)
            outputs[reg] |= __builtin_parity(reg & generators[g]) << g;
    return outputs;
}();

// Signs that keep a header of mostly zeros from being a tone.
const coded& whitening()
{
    static const coded signs = [] {
        coded signs;
        for (int i = 0; i < coded_bits; ++i)
            signs[i] = scrambler(0)[i / 8] >> (7 - i % 8) & 1 ? -1 : 1;
        return signs;
    }();
    return signs;
}

void set_bit(header_bytes& bytes, int step, unsigned bit)
{
    if (step < data_bits)
        bytes[step / 8] |= bit << (7 - step % 8);
}

// Most headers arrive without an error, and can be read off with no search.
std::optional<header_bytes> read_clean(const coded& soft)
{
    header_bytes bytes{};
    unsigned reg = 0;
    for (int t = 0; t < steps; ++t) {
        const unsigned heard =
            (soft[t] > 0) | (soft[steps + t] > 0) << 1 | (soft[2 * steps + t] > 0) << 2;
        reg = reg % states << 1;
        reg |= (outputs[reg] ^ heard) & 1;
        if (outputs[reg] != heard)
            return std::nullopt;
        set_bit(bytes, t, reg & 1);
    }
    return bytes;
}

header_bytes viterbi(const coded& soft)
{
    std::array<float, states> scores;
    scores.fill(-INFINITY);
    scores[0] = 0;
    std::array<std::array<std::uint8_t, states>, steps> oldest_bits;
    for (int t = 0; t < steps; ++t) {
        float gains[8] = {};
        for (int output = 0; output < 8; ++output)
            for (int g = 0; g < 3; ++g)
                gains[output] += output >> g & 1 ? soft[g * steps + t] : 0;
        const std::array<float, states> before = scores;
        for (int state = 0; state < states; ++state) {
            const float by_zero = before[state / 2] + gains[outputs[state]];
            const float by_one = before[(state + states) / 2] + gains[outputs[state + states]];
            oldest_bits[t][state] = by_one > by_zero;
            scores[state] = std::max(by_zero, by_one);
        }
    }
    header_bytes bytes{};
    for (int t = steps - 1, state = 0; t >= 0; --t) {
        set_bit(bytes, t, state & 1);
        state = (state + states * oldest_bits[t][state]) / 2;
    }
    return bytes;
}

} // namespace

void encode_header(const header_bytes& bytes, sample* symbols)
{
    constexpr float levels[] = {-0.70710678f, 0.70710678f};
    const coded& signs = whitening();
    auto* parts = reinterpret_cast<float*>(symbols);
    unsigned reg = 0;
    for (int t = 0; t < steps; ++t) {
        reg = reg % states << 1 | (t < data_bits ? bytes[t / 8] >> (7 - t % 8) & 1 : 0);
        for (int g = 0; g < 3; ++g)
            parts[g * steps + t] = levels[outputs[reg] >> g & 1] * signs[g * steps + t];
    }
}

header_bytes decode_header(const sample* symbols)
{
    coded soft = whitening();
    for (int i = 0; i < coded_bits; ++i)
        soft[i] *= reinterpret_cast<const float*>(symbols)[i];
    const auto clean = read_clean(soft);
    return clean ? *clean : viterbi(soft);
}

} // namespace gr::geocast::dsp
