// SPDX-License-Identifier: GPL-3.0-or-later
// Each vector kernel against the plain one, on every instruction set that this processor runs.
// Buffers have their exact size, so that the sanitizers see any read beyond them.
#include "draws.h"
#include "dsp/downconvert/filter_bank.h"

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
        set.rotate(in.data(), phases.data(), 0.7f, got.data(), count);
        plain_kernels().rotate(in.data(), phases.data(), 0.7f, wanted.data(), count);
        check_near(got, wanted, 2e-6f);
    });
}

TEST_CASE("rotate_rows")
{
    for_each_set_and_length([](const kernel_set& set, index count, draws& draw) {
        const index rows = draw.whole(1, 21), row = draw.whole(0, rows - 1);
        std::vector<std::uint32_t> starts, steps;
        for (index r = 0; r < rows + 2 * vector_samples; ++r)
            for (auto* table : {&starts, &steps})
                table->push_back(r < rows ? draw.whole(0, 0xffffffff) : (*table)[r - rows]);
        signal got = draw.noise(count), wanted = got;
        const oscillator_rows oscillators{starts.data(), steps.data(), rows};
        set.rotate_rows(got.data(), oscillators, row, 77, got.data(), count);
        plain_kernels().rotate_rows(wanted.data(), oscillators, row, 77, wanted.data(), count);
        check_near(got, wanted, 2e-6f);
    });
}

TEST_CASE("rotate_ramp")
{
    for_each_set_and_length([](const kernel_set& set, index length, draws& draw) {
        const index count = length == 257 ? 5001 : length;
        const std::uint64_t start = draw.whole(0, INT64_MAX), step = draw.whole(0, INT64_MAX);
        signal got(count, {0.6f, -0.8f}), wanted = got;
        set.rotate_ramp(got.data(), 2 * start, 2 * step, 0.7f, got.data(), count);
        plain_kernels().rotate_ramp(wanted.data(), 2 * start, 2 * step, 0.7f, wanted.data(), count);
        check_near(got, wanted, 0.7f * 2e-5f);
    });
}

TEST_CASE("multiply and correlate")
{
    for_each_set_and_length([](const kernel_set& set, index count, draws& draw) {
        const signal a = draw.noise(count), b = draw.noise(count);
        signal got(count), wanted(count);
        set.multiply(a.data(), b.data(), got.data(), count);
        plain_kernels().multiply(a.data(), b.data(), wanted.data(), count);
        check_near(got, wanted, 1e-5f);
        check_near({set.correlate(a.data(), b.data(), count)},
                   {plain_kernels().correlate(a.data(), b.data(), count)}, 1e-4f);
    });
}

TEST_CASE("scale")
{
    for_each_set_and_length([](const kernel_set& set, index count, draws& draw) {
        signal in = draw.noise(count), got(count), wanted;
        sample& strongest = in[draw.whole(0, count - 1)];
        strongest = draw.whole(0, 1) ? sample(-40, 1) : sample(1, 40);
        for (const sample value : in)
            wanted.push_back(value / 4.f);
        CHECK(set.scale(in.data(), 0.25f, got.data(), count) == 10);
        CHECK(got == wanted);
        strongest = -NAN;
        CHECK(std::isnan(set.scale(in.data(), 1, in.data(), count)));
    });
}

TEST_CASE("interpolate")
{
    for_each_set_and_length([](const kernel_set& set, index count, draws& draw) {
        const signal in = draw.noise(count + interpolator_taps - 1);
        const signal pairs = draw.noise(interpolator_taps / 2);
        const auto* taps = reinterpret_cast<const float*>(pairs.data());
        for (const bool add : {false, true}) {
            const sample gain = add ? sample(0.3f, 0.8f) : 1;
            signal got = draw.noise(count), wanted = got;
            set.interpolate(in.data(), taps, gain, add, got.data(), count);
            plain_kernels().interpolate(in.data(), taps, gain, add, wanted.data(), count);
            check_near(got, wanted, 2e-5f);
        }
    });
}

TEST_CASE("decide and match")
{
    for_each_set_and_length([](const kernel_set& set, index count, draws& draw) {
        for (const qam_grid grid : {qam_grid{1, 1, 0, 0}, {0.3f, 3, 3, 2}, {0.08f, 15, 15, 4}}) {
            const signal in = draw.noise(count);
            bytes got(count), wanted(count);
            std::vector<float> errors(count, 1), wanted_errors(count, 1);
            set.decide(in.data(), grid, got.data(), errors.data(), count);
            plain_kernels().decide(in.data(), grid, wanted.data(), wanted_errors.data(), count);
            CHECK(got == wanted);
            check_near({errors.begin(), errors.end()}, {wanted_errors.begin(), wanted_errors.end()},
                       1e-5f);
            check_near({set.match(in.data(), {0.6f, 0.7f}, grid, count)},
                       {plain_kernels().match(in.data(), {0.6f, 0.7f}, grid, count)}, 1e-3f);
        }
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

TEST_CASE_TEMPLATE("sample_filters", Tap, float, sample)
{
    for_each_set_and_length([](const kernel_set&, index count, draws& draw) {
        for (const index tap_count : {2, 2, 2, 3, 16, 16, 25, 32, 47}) {
            const index rows = draw.whole(0, 1) ? 1 : draw.whole(2, 5),
                        first = draw.whole(0, rows - 1);
            const index stride = draw.whole(0, 1) ? 2 : draw.whole(3, 16);
            const signal values = draw.noise(rows * tap_count);
            const auto* taps = reinterpret_cast<const Tap*>(values.data());
            filter_bank bank(rows, tap_count);
            for (index row = 0; row < rows; ++row)
                bank.set(row, std::vector(taps + row * tap_count, taps + (row + 1) * tap_count));
            const signal in = draw.noise((count - 1) * stride + bank.width());
            signal got(count), wanted(count);
            bank.apply(in.data(), stride, got.data(), count, first);
            for (index i = 0; i < count; ++i)
                for (index m = 0; m < tap_count; ++m)
                    wanted[i] += taps[(first + i) % rows * tap_count + m] * in[i * stride + m];
            check_near(got, wanted, 2e-5f);
        }
    });
}

TEST_CASE("sample_filters gives the same bits wherever a call ends")
{
    for_each_set_and_length([](const kernel_set&, index count, draws& draw) {
        const index rows = draw.whole(1, 7), cut = draw.whole(0, count);
        filter_bank bank(rows, 16);
        for (index row = 0; row < rows; ++row) {
            const signal taps = draw.noise(16);
            bank.set(row, std::vector(taps.begin(), taps.end()));
        }
        const signal in = draw.noise(2 * count + 14);
        signal at_once(count), in_two(count);
        bank.apply(in.data(), 2, at_once.data(), count);
        bank.apply(in.data(), 2, in_two.data(), cut);
        bank.apply(in.data() + 2 * cut, 2, in_two.data() + cut, count - cut, cut % rows);
        CHECK(at_once == in_two);
    });
}

TEST_CASE("shape")
{
    for_each_set_and_length([](const kernel_set& set, index count, draws& draw) {
        for (int trial = 0; trial < 8; ++trial) {
            const index tap_count = draw.whole(1, 40), stride = draw.whole(2, 50);
            const index first = tap_count - 1 + draw.whole(0, 20),
                        padding = stride + vector_samples;
            const bool real = trial & 1, add = trial & 2;
            const signal symbols = draw.noise((first + count + vector_samples) / stride + 2);
            signal taps(tap_count + 2 * padding);
            for (index m = 0; m < tap_count; ++m) {
                const sample tap = draw.noise(1)[0];
                taps[padding + m] = real ? sample(tap.real(), tap.real()) : tap;
            }
            const pulse_train train{&taps[padding], tap_count, real, stride};
            signal got = draw.noise(count), wanted = got;
            set.shape(symbols.data(), train, first, add, got.data(), count);
            plain_kernels().shape(symbols.data(), train, first, add, wanted.data(), count);
            check_near(got, wanted, 2e-5f);
        }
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

TEST_CASE("score_steps")
{
    for_each_set_and_length([](const kernel_set& set, index count, draws& draw) {
        const index sps = draw.whole(0, 1) ? 2 : draw.whole(3, 16), at = draw.whole(0, count - 1);
        signal in = draw.noise(count + preamble_symbols * sps - 1);
        for (index i = 0; i < preamble_symbols * sps; ++i) // Each step is 45 degrees.
            in[at + i] += sample(phasor(0.125 * i / sps)) * float(20 * preamble_sign(i / sps));
        std::vector<std::uint16_t> got(count), wanted(count);
        CHECK(set.score_steps(in.data(), sps, got.data(), count) == 2 * 127 * 127);
        plain_kernels().score_steps(in.data(), sps, wanted.data(), count);
        CHECK(got == wanted);
    });
}

TEST_CASE("energy_about")
{
    for_each_set_and_length([](const kernel_set& set, index count, draws& draw) {
        const signal in = draw.noise(count * vector_samples);
        CHECK(set.energy_about(in.data(), {1, -2}, length(in)) ==
              doctest::Approx(plain_kernels().energy_about(in.data(), {1, -2}, length(in))));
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

TEST_CASE("quantize")
{
    for_each_set_and_length([](const kernel_set& set, index count, draws& draw) {
        std::vector<float> values(count);
        const float odd[] = {NAN, INFINITY, -INFINITY, 3e38f};
        for (float& value : values)
            value = draw.whole(0, 4) ? float(draw.real(-5, 5)) : odd[draw.whole(0, 3)];
        std::vector<std::int8_t> got(count), wanted(count);
        set.quantize(values.data(), 3, got.data(), count);
        plain_kernels().quantize(values.data(), 3, wanted.data(), count);
        CHECK(got == wanted);
    });
}

TEST_CASE("viterbi")
{
    for_each_set_and_length([](const kernel_set& set, index count, draws& draw) {
        // Noise, and values at the limit, which drive the metrics furthest apart.
        for (const int kind : {0, 1, 2, 3}) {
            std::vector<std::int8_t> soft(2 * viterbi_memory * count);
            for (auto& value : soft) {
                const index values[] = {draw.whole(-viterbi_soft_limit, viterbi_soft_limit),
                                        viterbi_soft_limit * (2 * draw.whole(0, 1) - 1),
                                        viterbi_soft_limit, -viterbi_soft_limit};
                value = std::int8_t(values[kind]);
            }
            bytes got(count), wanted(count);
            set.viterbi(soft.data(), got.data(), count);
            plain_kernels().viterbi(soft.data(), wanted.data(), count);
            CHECK(got == wanted);
        }
    });
}

TEST_SUITE_END();

} // namespace gr::geocast::dsp
