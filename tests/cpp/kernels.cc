// Each vector kernel against the plain one, on every instruction set that this processor runs.
// Buffers have their exact size, so that the sanitizers see any read beyond them.
#include "draws.h"
#include "dsp/filter_bank.h"

#include <doctest/doctest.h>
#include <hwy/targets.h>

namespace gr::geocast::dsp
{
namespace
{

template <class Check>
void for_each_set_and_length(Check check)
{
    draws draw(1);
    for (const auto target : hwy::SupportedAndGeneratedTargets()) {
        hwy::SetSupportedTargetsForTest(target);
        hwy::GetChosenTarget().Update(target);
        for (const index count : {1, 2, 7, 15, 16, 17, 33, 64, 257}) {
            INFO(std::string(kernels().name), ", length ", count);
            check(kernels(), count, draw);
        }
    }
    hwy::SetSupportedTargetsForTest(0);
    hwy::GetChosenTarget().Update(hwy::SupportedTargets());
}

void check_near(const signal& got, const signal& wanted, float tolerance)
{
    for (index i = 0; i < length(got); ++i)
        REQUIRE(std::abs(got[i] - wanted[i]) < tolerance);
}

} // namespace

TEST_SUITE_BEGIN("kernels");

TEST_CASE("rotate")
{
    for_each_set_and_length([](const kernel_set& set, index count, draws& draw) {
        const signal in = draw.noise(count);
        std::vector<std::uint32_t> phases(count);
        for (index i = 0; i < count; ++i) // Every other one on the edge of an octant.
            phases[i] =
                std::uint32_t(i % 2 ? draw.whole(0, 0xffffffff) : (i / 2 << 29) - i / 16 % 2);
        signal got(count), wanted(count);
        set.rotate(in.data(), phases.data(), got.data(), count);
        plain_kernels().rotate(in.data(), phases.data(), wanted.data(), count);
        check_near(got, wanted, 2e-6f);
    });
}

TEST_CASE("add_filtered")
{
    for_each_set_and_length([](const kernel_set& set, index count, draws& draw) {
        const index tap_count = draw.whole(1, 40), spacing = draw.whole(1, 3);
        const signal in = draw.noise(count + (tap_count - 1) * spacing);
        const signal taps = draw.noise(tap_count);
        signal got = draw.noise(count), wanted = got;
        set.add_filtered(in.data(), taps.data(), tap_count, spacing, got.data(), count);
        plain_kernels().add_filtered(in.data(), taps.data(), tap_count, spacing, wanted.data(),
                                     count);
        check_near(got, wanted, 2e-5f);
    });
}

TEST_CASE("sample_filters")
{
    for_each_set_and_length([](const kernel_set&, index count, draws& draw) {
        for (const index tap_count : {2, 3, 16, 25, 47}) {
            const index rows = draw.whole(1, 5), first = draw.whole(0, rows - 1);
            const index stride = draw.whole(2, 16);
            filter_bank bank(rows, tap_count);
            std::vector<signal> taps;
            for (index row = 0; row < rows; ++row)
                bank.set(row, taps.emplace_back(draw.noise(tap_count)));
            const signal in = draw.noise((count - 1) * stride + bank.width());
            signal got(count), wanted(count);
            bank.apply_in_turn(first, rows, in.data(), stride, got.data(), count);
            for (index i = 0; i < count; ++i)
                for (index m = 0; m < tap_count; ++m)
                    wanted[i] += taps[(first + i) % rows][m] * in[i * stride + m];
            check_near(got, wanted, 2e-5f);
        }
    });
}

TEST_CASE("add_pulses")
{
    for_each_set_and_length([](const kernel_set& set, index count, draws& draw) {
        const index tap_count = draw.whole(1, 40), stride = draw.whole(2, 13);
        const index start = draw.whole(-5, 9);
        const signal symbols = draw.noise(3 * count);
        signal taps = draw.noise(tap_count);
        taps.insert(taps.begin(), vector_samples, 0);
        taps.insert(taps.end(), vector_samples, 0);
        signal got = draw.noise((count - 1) * stride + length(taps)), wanted = got;
        for (auto [kernels, out] : {std::pair(&set, &got), std::pair(&plain_kernels(), &wanted)})
            kernels->add_pulses(symbols.data(), 3, count, &taps[vector_samples], tap_count,
                                out->data() + vector_samples - start, start, stride);
        check_near(got, wanted, 2e-5f);
    });
}

TEST_CASE("score_preamble")
{
    for_each_set_and_length([](const kernel_set& set, index count, draws& draw) {
        const index sps = draw.whole(2, 16), at = draw.whole(0, count - 1);
        signal in = draw.noise(count + preamble_symbols * sps - 1);
        for (index i = 0; i < preamble_symbols * sps; ++i)
            in[at + i] += sample(9, -9) * float(preamble_sign(i / sps));
        std::vector<std::uint16_t> got(count), wanted(count);
        CHECK(set.score_preamble(in.data(), sps, got.data(), count) == 127 * 127 + 128 * 128);
        plain_kernels().score_preamble(in.data(), sps, wanted.data(), count);
        CHECK(got == wanted);
    });
}

TEST_CASE("gaussian")
{
    for_each_set_and_length([](const kernel_set& set, index count, draws& draw) {
        const auto key = std::uint64_t(draw.whole(0, INT64_MAX));
        signal got(count), wanted(count);
        set.gaussian(key, got.data(), count);
        plain_kernels().gaussian(key, wanted.data(), count);
        check_near(got, wanted, 1e-5f);
    });
}

TEST_SUITE_END();

} // namespace gr::geocast::dsp
