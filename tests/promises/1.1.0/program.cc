// SPDX-License-Identifier: GPL-3.0-or-later
// Uses every name that release 1.1.0 added to the headers.
#include <gnuradio/geocast/array_channel.h>
#include <gnuradio/geocast/frame_decoder.h>
#include <gnuradio/geocast/frame_detector.h>
#include <gnuradio/geocast/frame_encoder.h>
#include <gnuradio/geocast/multi_if_upconverter.h>
#include <gnuradio/geocast/offset_downconverter.h>
#include <gnuradio/geocast/sdf_equalizer.h>
#include <gnuradio/geocast/sdf_precoder.h>
#include <gnuradio/geocast/token_focus.h>
#include <gnuradio/top_block.h>

#include <iostream>

#define CHECK(condition) ((condition) ? void() : throw std::runtime_error(#condition))

using namespace gr::geocast;

static_assert(int(code_rate::half) == 0 && int(code_rate::two_thirds) == 1);
static_assert(int(code_rate::three_quarters) == 2 && int(code_rate::five_sixths) == 3);

const waveform wave{1e7, 2, pulse_shape::rrc, {{0, 0}, {1, 0}}};
const antenna_array antennas{2.4e9, {0, 0.06}};
const position target{30, 10};

void check_fields()
{
    const token_focus f{antennas, target, {1, 2}, false, code_rate::two_thirds, wavefront::plane};
    CHECK(f.array.carrier_hz == 2.4e9 && f.target.range_m == 30 && !f.bounds_range);
    CHECK(f.size.depth_m == 1 && f.size.width_deg == 2);
    CHECK(f.code_rate == code_rate::two_thirds && f.steering == wavefront::plane);

    const token_focus usual{};
    CHECK(usual.size.depth_m == 0 && usual.size.width_deg == 0 && usual.bounds_range);
    CHECK(usual.code_rate == code_rate::half && usual.steering == wavefront::spherical);
    CHECK(channel_conditions{}.filter_taps.empty());
}

void check_frame(const frame& f)
{
    CHECK(f.delivered && f.version == 2 && f.modulation == modulation::qpsk);
    CHECK(f.code_rate == code_rate::half && !f.slot_margins_deg.empty() && f.bounds_range);
    CHECK(f.first_path_share > 0.5 && f.direct_path && f.message_id == 0 && !f.repeated);
    CHECK(f.part == 0 && f.parts == 1 && f.parts_heard == std::vector<int>{0});
}

void send_a_token_frame()
{
    const auto encoder =
        frame_encoder::make(wave, modulation::qpsk, token_focus{antennas, {80, -40}}, {5, 0.5});
    const auto precoder = sdf_precoder::make(wave, antennas, modulation::qpsk, {80, -40});
    encoder->set_target(target);
    const auto upconverter = multi_if_upconverter::make(wave);
    const auto channel = array_channel::make(antennas, wave.sample_rate(), {target});
    channel->update([](channel_conditions& conditions) { conditions.snr_db = 30; });
    const auto detector = frame_detector::make(wave, 0, antennas.carrier_hz);
    const auto downconverter = offset_downconverter::make(wave);
    const auto equalizer = sdf_equalizer::make(wave);
    std::vector<frame> heard;
    const auto decoder = frame_decoder::make(wave, [&](frame f) { heard.push_back(f); });

    const auto graph = gr::make_top_block("release 1.1.0");
    const std::vector<gr::block_sptr> chain{encoder,  precoder,      upconverter, channel,
                                            detector, downconverter, equalizer,   decoder};
    for (std::size_t n = 1; n < chain.size(); ++n)
        graph->connect(chain[n - 1], 0, chain[n], 0);
    graph->connect(upconverter, 1, channel, 1);

    const std::uint8_t text[] = "Hello from C++";
    const auto pdu = pmt::cons(pmt::make_dict(), pmt::init_u8vector(sizeof text, text));
    CHECK(encoder->send(pdu, 1.0, [] {}));
    encoder->finish();
    graph->run();
    CHECK(heard.size() == 1 && decoder->lost_frames() == 0);
    CHECK(detector->unknown_frames() == 0 && detector->swapped_frames() == 0);
    check_frame(heard[0]);
    std::cout << heard[0].payload.data() << '\n';
}

int main()
{
    check_fields();
    send_a_token_frame();
}
