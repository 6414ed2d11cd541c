// SPDX-License-Identifier: GPL-3.0-or-later
// Sends one message from C++, and prints it if it is delivered.
#include <gnuradio/geocast/array_channel.h>
#include <gnuradio/geocast/frame_decoder.h>
#include <gnuradio/geocast/frame_detector.h>
#include <gnuradio/geocast/frame_encoder.h>
#include <gnuradio/geocast/multi_if_upconverter.h>
#include <gnuradio/geocast/offset_downconverter.h>
#include <gnuradio/geocast/sdf_equalizer.h>
#include <gnuradio/geocast/sdf_precoder.h>
#include <gnuradio/top_block.h>

#include <iostream>

int main()
{
    using namespace gr::geocast;
    const waveform wave{50e6, 2, pulse_shape::rect, {{0, 0}, {1, 3'800'000}, {2, -6'000'000}}};
    const antenna_array array{3.6e9, {0, 0.0625, 0.125}};
    const position target{100, -15};
    channel_conditions conditions;
    conditions.receiver = target;
    conditions.snr_db = 25;

    const auto encoder = frame_encoder::make(wave, modulation::qam16);
    const auto precoder = sdf_precoder::make(wave, array, modulation::qam16, target);
    const auto upconverter = multi_if_upconverter::make(wave);
    const auto channel = array_channel::make(array, wave.sample_rate(), conditions);
    const auto detector = frame_detector::make(wave);
    const auto downconverter = offset_downconverter::make(wave);
    const auto equalizer = sdf_equalizer::make(wave);
    const auto decoder = frame_decoder::make(wave, [](const frame& heard) {
        if (heard.delivered)
            std::cout << std::string(heard.payload.begin(), heard.payload.end()) << '\n';
    });

    const auto graph = gr::make_top_block("consumer");
    graph->connect(encoder, 0, precoder, 0);
    graph->connect(precoder, 0, upconverter, 0);
    for (int antenna = 0; antenna < 3; ++antenna)
        graph->connect(upconverter, antenna, channel, antenna);
    graph->connect(channel, 0, detector, 0);
    graph->connect(detector, 0, downconverter, 0);
    graph->connect(downconverter, 0, equalizer, 0);
    graph->connect(equalizer, 0, decoder, 0);

    const std::string text = "Hello from C++";
    const std::vector<std::uint8_t> bytes(text.begin(), text.end());
    encoder->send(pmt::cons(pmt::make_dict(), pmt::init_u8vector(bytes.size(), bytes)), 1);
    encoder->finish();
    graph->run();
}
