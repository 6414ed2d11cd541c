// SPDX-License-Identifier: GPL-3.0-or-later
// The public C++ interface, in a real flowgraph.
#include <gnuradio/geocast/array_channel.h>
#include <gnuradio/geocast/frame_decoder.h>
#include <gnuradio/geocast/frame_detector.h>
#include <gnuradio/geocast/frame_encoder.h>
#include <gnuradio/geocast/multi_if_upconverter.h>
#include <gnuradio/geocast/offset_downconverter.h>
#include <gnuradio/geocast/sdf_equalizer.h>
#include <gnuradio/geocast/sdf_precoder.h>
#include <gnuradio/top_block.h>

#include <doctest/doctest.h>

#include <atomic>
#include <thread>

using namespace gr::geocast;

namespace
{
const antenna_array three_antennas{3.6e9, {0, 0.06, 0.12}};
const waveform bearing{50e6, 2, pulse_shape::rrc, {{0, 0}, {1, 0}, {2, 0}}};
} // namespace

TEST_SUITE_BEGIN("blocks");

TEST_CASE("constructors refuse an impossible link")
{
    const waveform aliased{50e6, 2, pulse_shape::rect, {{0, 0}, {1, 50000000}}};
    CHECK_THROWS_WITH(multi_if_upconverter::make(aliased),
                      "offsets: 50000000 Hz is beyond the Nyquist limit for the rect pulse");
    CHECK_THROWS_AS(frame_detector::make({}), std::invalid_argument);
    CHECK_THROWS_AS(offset_downconverter::make(bearing, NAN), std::invalid_argument);
    CHECK_THROWS_AS(sdf_precoder::make(bearing, three_antennas, modulation::qpsk, {-1, 0}),
                    std::invalid_argument);
    CHECK_THROWS_AS(sdf_precoder::make(bearing, {3.6e9, {0, 1}}, modulation::qpsk, {1, 0}),
                    std::invalid_argument);
}

TEST_CASE("setters are safe from another thread, and never tear a frame")
{
    channel_conditions conditions;
    conditions.receiver = {100, 20};
    int delivered = 0;
    const auto encoder = frame_encoder::make(bearing, modulation::qam64);
    const auto precoder = sdf_precoder::make(bearing, three_antennas, modulation::qam64, {100, 20});
    const auto up = multi_if_upconverter::make(bearing);
    const auto channel = array_channel::make(three_antennas, bearing.sample_rate(), conditions);
    const std::vector<gr::basic_block_sptr> receiver{
        channel, frame_detector::make(bearing), offset_downconverter::make(bearing),
        sdf_equalizer::make(bearing),
        frame_decoder::make(bearing, [&](const frame& frame) { delivered += frame.delivered; })};

    const auto graph = gr::make_top_block("loopback");
    graph->connect(encoder, 0, precoder, 0);
    graph->connect(precoder, 0, up, 0);
    for (int antenna = 0; antenna < 3; ++antenna)
        graph->connect(up, antenna, channel, antenna);
    for (std::size_t i = 1; i < receiver.size(); ++i)
        graph->connect(receiver[i - 1], 0, receiver[i], 0);

    std::atomic<bool> done = false;
    std::thread meddler([&] {
        for (int turn = 0; !done; ++turn) {
            precoder->set_target({100.0 + turn % 50, 20});
            precoder->set_calibration({1, 1, 1}, std::vector<double>(turn % 2 * 3));
            conditions.receiver.range_m = 100 + turn % 37;
            conditions.rays.assign(turn % 3, {1e-6, 0, 1e-3});
            conditions.cfo_hz = turn % 5 * 1e4;
            channel->set_conditions(conditions);
        }
    });
    graph->start();
    for (int frame = 0; frame < 500; ++frame)
        encoder->send(pmt::cons(pmt::make_dict(), pmt::make_u8vector(1 + frame, 7)), 600);
    encoder->finish();
    graph->wait();
    done = true;
    meddler.join();
    CHECK(delivered == 500);
}

TEST_SUITE_END();
