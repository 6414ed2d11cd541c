// SPDX-License-Identifier: GPL-3.0-or-later
// Properties of the token frame's error correction.
#include "draws.h"
#include "dsp/common/constellation.h"
#include "dsp/frame/coded_payload.h"

#include <doctest/doctest.h>

namespace gr::geocast::dsp
{
namespace
{

header coded_header(modulation modulation, code_rate rate, index size, std::uint32_t sequence)
{
    header header{false, modulation, size, sequence, {}};
    header.code_rate = rate;
    return header;
}

signal modulated(const header& header, const bytes& payload, std::uint64_t key)
{
    const bytes labels = payload_codec().encode(header, payload.data(), key);
    signal symbols(labels.size());
    constellation::of(header.modulation).map(labels.data(), symbols.data(), length(labels));
    return symbols;
}

index bit_errors(const bytes& a, const bytes& b)
{
    index errors = 0;
    for (index i = 0; i < length(a); ++i)
        errors += __builtin_popcount(a[i] ^ b[i]);
    return errors;
}

} // namespace

TEST_SUITE_BEGIN("parser");

TEST_CASE("a coded payload survives a wrong symbol, and under another key is half wrong")
{
    draws draw(6);
    payload_codec codec;
    index bits = 0;
    index errors = 0;
    for (int trial = 0; trial < 240; ++trial) {
        const index size = trial < 96 ? trial / 24 + 1 : draw.whole(20, 400);
        const header header =
            coded_header(modulation(trial % 6), code_rate(trial / 6 % 4), size, trial);
        const bytes sent = draw.data(size);
        signal symbols = modulated(header, sent, trial);
        bytes got;
        const bytes labels = codec.encode(header, sent.data(), trial);
        CHECK(codec.read_clean(header, labels, trial, got) ==
              (header.code_rate == code_rate::half));
        CHECK((got == sent || header.code_rate != code_rate::half));
        CHECK(!codec.read_clean(header, labels, trial ^ 1, got));
        CHECK(!codec.decode(header, symbols.data(), trial ^ 1, got));
        bits += 8 * size;
        errors += bit_errors(sent, got);
        if (size >= 20)
            symbols[draw.whole(0, length(symbols) - 1)] = {NAN, NAN};
        CHECK(codec.decode(header, symbols.data(), trial, got));
        CHECK(got == sent);
    }
    CHECK(double(errors) / bits == doctest::Approx(0.5).epsilon(0.01));
}

TEST_CASE("the code gains what its distance spectrum promises")
{
    // The union bound for (133, 171) on BPSK, from the bit weights 36, 211, 1404, 11633 and 77433
    // at distances 10 to 18, is 6.3e-4 at Eb/N0 = 3 dB. Hard decisions would give 3e-2.
    draws draw(7);
    payload_codec codec;
    index errors = 0;
    constexpr int frames = 40;
    for (int trial = 0; trial < frames; ++trial) {
        const header header = coded_header(modulation::qpsk, code_rate::half, 1000, trial);
        const bytes sent = draw.data(1000);
        signal symbols = modulated(header, sent, 5);
        const signal noise = draw.noise(length(symbols), std::pow(10.f, -3.f / 20));
        std::transform(symbols.begin(), symbols.end(), noise.begin(), symbols.begin(), std::plus());
        bytes got;
        codec.decode(header, symbols.data(), 5, got);
        errors += bit_errors(sent, got);
    }
    CHECK(errors > 0);
    CHECK(errors < 6.3e-4 * 8000 * frames);
}

TEST_SUITE_END();

} // namespace gr::geocast::dsp
