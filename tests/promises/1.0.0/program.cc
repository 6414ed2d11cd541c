// SPDX-License-Identifier: GPL-3.0-or-later
// Uses every name in the headers of release 1.0.0.
#include <gnuradio/geocast/api.h>
#include <gnuradio/geocast/array_channel.h>
#include <gnuradio/geocast/channel_conditions.h>
#include <gnuradio/geocast/frame.h>
#include <gnuradio/geocast/frame_decoder.h>
#include <gnuradio/geocast/frame_detector.h>
#include <gnuradio/geocast/frame_encoder.h>
#include <gnuradio/geocast/link.h>
#include <gnuradio/geocast/multi_if_upconverter.h>
#include <gnuradio/geocast/offset_downconverter.h>
#include <gnuradio/geocast/sdf_equalizer.h>
#include <gnuradio/geocast/sdf_precoder.h>
#include <gnuradio/geocast/vector_path.h>
#include <gnuradio/top_block.h>

#include <cmath>
#include <iostream>

#define CHECK(condition) ((condition) ? void() : throw std::runtime_error(#condition))

using namespace gr::geocast;
using complexes = std::vector<std::complex<double>>;
using doubles = std::vector<double>;

static_assert(int(modulation::bpsk) == 0 && int(modulation::qpsk) == 1);
static_assert(int(modulation::psk8) == 2 && int(modulation::qam16) == 3);
static_assert(int(modulation::qam64) == 4 && int(modulation::qam256) == 5);
static_assert(int(pulse_shape::rect) == 0 && int(pulse_shape::rrc) == 1);
static_assert(int(wavefront::spherical) == 0 && int(wavefront::plane) == 1);

// Braces fill a struct in the order of its fields, so new fields go at the end.
void check_fields()
{
    const waveform w{1e6, 4, pulse_shape::rrc, {{0, 0}, {1, 7}}};
    CHECK(w.symbol_rate == 1e6 && w.sps == 4 && w.pulse == pulse_shape::rrc);
    CHECK(w.slots[1].antenna == 1 && w.slots[1].offset_hz == 7 && w.sample_rate() == 4e6);
    const antenna_array a{2e9, {0, 1}};
    CHECK(a.carrier_hz == 2e9 && a.positions_m == doubles({0, 1}));
    const ray r{1, 2, 3, 4};
    CHECK(r.delay_s == 1 && r.angle_deg == 2 && r.gain == 3.0 && r.doppler_hz == 4);

    const channel_conditions c{{1, 2}, 3,  4,  5,  6,  7,  {r}, false, {8},
                               {9},    10, 11, 12, 13, 14, 15,  16};
    CHECK(c.receiver.range_m == 1 && c.receiver.angle_deg == 2 && c.snr_db == 3);
    CHECK(c.path_loss == 4 && c.reference_range_m == 5 && c.direct_gain == 6);
    CHECK(c.doppler_hz == 7 && c.rays.size() == 1 && !c.geometry);
    CHECK(c.antenna_gains == complexes{8.0} && c.antenna_delays_s == doubles{9});
    CHECK(c.clock_error_s == 10 && c.cfo_hz == 11 && c.sample_clock_ppm == 12);
    CHECK(c.linewidth_hz == 13 && c.dc_offset == 14.0 && c.adc_bits == 15);
    CHECK(c.adc_full_scale == 16);

    const frame f{true, false, 1, {2}, {3, 0.25}, {4, 0.5}, 5, 6, {7}, {8}, {9}, {10}};
    CHECK(f.delivered && !f.sounding && f.sequence == 1 && f.payload.at(0) == 2);
    CHECK(f.send_time.seconds == 3 && f.arrival_time.fraction == 0.5 && f.snr_db == 5);
    CHECK(f.frequency_offset_hz == 6 && f.evm.at(0) == 7 && f.symbols.at(0) == 8.0f);
    CHECK(f.slot_gains == complexes{9.0} && f.slot_delays_s == doubles{10});

    const channel_conditions usual;
    CHECK(std::isinf(usual.snr_db) && usual.direct_gain == 1 && usual.geometry);
    CHECK(usual.reference_range_m == 1 && usual.adc_bits == 0 && usual.adc_full_scale == 2);
    CHECK(waveform{}.sps == 2 && waveform{}.pulse == pulse_shape::rect);
}

const waveform wave{1e7, 2, pulse_shape::rrc, {{0, 0}, {1, 900'000}}};
const antenna_array antennas{2.4e9, {0, 0.06}};
const position target{30, 10};

void check_defaults_and_refusals()
{
    CHECK(frame_encoder::make(wave, modulation::bpsk));
    CHECK(sdf_precoder::make(wave, antennas, modulation::bpsk, target));
    CHECK(array_channel::make(antennas, wave.sample_rate(), {target}));
    CHECK(frame_detector::make(wave) && offset_downconverter::make(wave));
    CHECK(sdf_equalizer::make(wave) && frame_decoder::make(wave));
    CHECK(*vector_path());
    try {
        frame_detector::make({});
    } catch (const std::invalid_argument&) {
        return;
    }
    CHECK(!"an empty waveform is refused");
}

void send_a_message()
{
    const frame_encoder::sptr encoder = frame_encoder::make(wave, modulation::qpsk, {5, 0.5});
    const sdf_precoder::sptr precoder =
        sdf_precoder::make(wave, antennas, modulation::qpsk, {80, -40}, wavefront::plane);
    precoder->set_target(target);
    precoder->set_calibration({1.0, 1.0}, {0, 0});
    const multi_if_upconverter::sptr upconverter = multi_if_upconverter::make(wave);
    const array_channel::sptr channel = array_channel::make(antennas, 2e7, {{1, 0}}, 42);
    channel->set_conditions({target, 30});
    CHECK(channel->conditions().snr_db == 30 && channel->lag_samples() >= 0);
    const frame_detector::sptr detector = frame_detector::make(wave, 1e3);
    const offset_downconverter::sptr downconverter = offset_downconverter::make(wave, 0.5);
    const sdf_equalizer::sptr equalizer = sdf_equalizer::make(wave, 3);
    std::vector<frame> heard;
    const frame_decoder::sptr decoder =
        frame_decoder::make(wave, [&](frame f) { heard.push_back(f); });

    const auto graph = gr::make_top_block("release 1.0.0");
    const std::vector<gr::block_sptr> chain{encoder,  precoder,      upconverter, channel,
                                            detector, downconverter, equalizer,   decoder};
    for (std::size_t n = 1; n < chain.size(); ++n)
        graph->connect(chain[n - 1], 0, chain[n], 0);
    graph->connect(upconverter, 1, channel, 1);

    const std::uint8_t text[] = "Hello from C++";
    CHECK(encoder->send(pmt::cons(pmt::make_dict(), pmt::init_u8vector(sizeof text, text)), 1.0));
    encoder->finish();
    graph->run();
    CHECK(heard.size() == 1 && heard[0].delivered && heard[0].send_time.seconds == 5);
    std::cout << heard[0].payload.data() << '\n';
}

int main()
{
    check_fields();
    check_defaults_and_refusals();
    send_a_message();
}
