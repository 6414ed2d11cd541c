// SPDX-License-Identifier: GPL-3.0-or-later
// Properties of header, payload and constellations.
#include "draws.h"
#include "dsp/common/constellation.h"
#include "dsp/frame/data_format.h"
#include "dsp/frame/training.h"

#include <doctest/doctest.h>

#include <tuple>

namespace gr::geocast::dsp
{
namespace
{

header any_header(draws& draw)
{
    return {draw.whole(0, 1) == 1,
            modulation(draw.whole(0, 5)),
            draw.whole(1, max_payload_bytes),
            std::uint32_t(draw.whole(0, sequence_modulus - 1)),
            {draw.whole(-4000000000, 4000000000), draw.whole(0, 9) ? draw.real(0, 1) : 1 - 1e-13}};
}

} // namespace

TEST_SUITE_BEGIN("parser");

TEST_CASE("a header comes back whole, and with any one bit wrong not at all")
{
    draws draw(1);
    for (int trial = 0; trial < 300; ++trial) {
        const header sent = any_header(draw);
        header_bytes raw = pack_header(sent);
        const header got = parse_header(raw).value();
        CHECK(std::tie(got.sounding, got.modulation, got.payload_bytes, got.sequence) ==
              std::tie(sent.sounding, sent.modulation, sent.payload_bytes, sent.sequence));
        const timestamp time =
            unwrap_send_time(got.send_time, {sent.send_time.seconds + draw.whole(-9999, 9999), 0});
        CHECK(std::abs(double(time.seconds - sent.send_time.seconds) + time.fraction -
                       sent.send_time.fraction) < 1e-11);
        raw[draw.whole(0, 13)] ^= 1 << draw.whole(0, 7);
        CHECK(!parse_header(raw));
    }
}

TEST_CASE("any bytes with a right check give a usable header or none")
{
    draws draw(2);
    int accepted = 0;
    for (int trial = 0; trial < 20000; ++trial) {
        header_bytes raw;
        std::copy_n(draw.data(12).begin(), 12, raw.begin());
        const std::uint32_t check = checksum(raw.data(), 12);
        raw[12] = std::uint8_t(check >> 8);
        raw[13] = std::uint8_t(check);
        if (const auto header = parse_header(raw)) {
            accepted += header->version == 1;
            CHECK(layout_of(*header).end <= (header->version == 1 ? 309 + 8 * 4100 + 2048 : 83000));
            CHECK(pack_header(*header) == raw);
        }
    }
    // 1 of 16 versions, 2 of 4 kinds and 6 of 8 modulations.
    CHECK(accepted == doctest::Approx(20000 * 3 / 128.0).epsilon(0.15));
}

TEST_CASE("the header's code, of free distance 15, corrects any 7 errors")
{
    draws draw(3);
    for (int trial = 0; trial < 200; ++trial) {
        const header_bytes sent = pack_header(any_header(draw));
        signal symbols(header_symbols);
        encode_header(sent, symbols.data());
        for (int error = 0; error < trial % 8; ++error)
            reinterpret_cast<float*>(symbols.data())[draw.whole(0, 2 * header_symbols - 1)] *= -1;
        CHECK(decode_header(symbols.data()) == sent);
    }
}

TEST_CASE("a payload comes back whole, and with a wrong symbol is not delivered")
{
    draws draw(4);
    for (int trial = 0; trial < 300; ++trial) {
        const header header = any_header(draw);
        const int bits = constellation::of(header.modulation).bits();
        const index count = trial < 50 ? trial / 4 + 1 : header.payload_bytes;
        const bytes sent = draw.data(count);
        bytes labels = pack_payload(sent.data(), count, header.sequence, bits), got;
        CHECK(unpack_payload(labels, count, header.sequence, bits, got));
        CHECK(got == sent);
        labels[draw.whole(0, payload_symbols(count, bits) - 1)] ^= 1 << (bits - 1);
        CHECK(!unpack_payload(labels, count, header.sequence, bits, got));
    }
}

TEST_CASE("decisions are the nearest points, and neighbours differ in one bit")
{
    draws draw(5);
    for (int m = 0; m < 6; ++m) {
        const constellation& points = constellation::of(modulation(m));
        signal symbols = draw.noise(501, 1.2f);
        symbols.back() = {NAN, INFINITY};
        bytes labels(501);
        std::vector<float> errors(501);
        points.decide(symbols.data(), labels.data(), errors.data(), 501);
        CHECK(labels.back() < 1 << points.bits());
        for (index k = 0; k < 500; ++k) {
            float least = INFINITY;
            for (int label = 0; label < 1 << points.bits(); ++label) {
                least = std::min(least, std::norm(symbols[k] - points.point(label)));
                const float apart = std::abs(points.point(labels[k]) - points.point(label));
                if (label != labels[k] && apart < 2.01f * points.margin())
                    REQUIRE(__builtin_popcount(label ^ labels[k]) == 1);
            }
            REQUIRE(errors[k] == doctest::Approx(least));
            REQUIRE(std::norm(symbols[k] - points.point(labels[k])) == doctest::Approx(least));
            REQUIRE(points.nearest(symbols[k]) == points.point(labels[k]));
        }
    }
}

TEST_SUITE_END();

} // namespace gr::geocast::dsp
