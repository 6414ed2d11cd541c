// SPDX-License-Identifier: GPL-3.0-or-later
// Properties of the receiver's signal processing, on random links and random wreckage.
#include "draws.h"
#include "dsp/common/checks.h"
#include "dsp/decode/decoder.h"
#include "dsp/detect/detector.h"
#include "dsp/equalize/equalizer.h"
#include "dsp/transmit/token_burst.h"
#include "dsp/transmit/upconverter.h"

#include <doctest/doctest.h>

namespace gr::geocast::dsp
{
namespace
{

// Appends a frame with all antennas summed, as if it had been sent at that place in the stream.
void transmit(const waveform& link, const header& header, const bytes& payload, signal& stream)
{
    burst burst;
    if (header.version == 1) {
        build_data_burst(header, payload.data(), burst);
    } else {
        // All antennas arrive in phase and with no delay, so every slot is read as it was sent.
        std::vector<token_slot> slots = sounding_slots(std::min(antenna_count(link), 9));
        if (!header.sounding)
            slots.push_back({{0, 300000}, 2, 0});
        token_burst_builder().build(header, slots, {}, payload.data(), burst);
    }
    const signal& symbols = burst.symbols;
    upconverter up(link);
    up.start({0, length(stream) / link.sample_rate()}, burst.schedule);
    up.push(symbols.data(), length(symbols));
    up.finish();
    std::vector<signal> antennas(link.slots.size(), signal(symbols.size() * link.sps));
    std::vector<sample*> outputs;
    for (signal& antenna : antennas)
        outputs.push_back(antenna.data());
    up.pull(outputs.data(), 0, length(symbols));
    for (index i = 0; i < length(antennas[0]); ++i) {
        stream.emplace_back();
        for (const signal& antenna : antennas)
            stream.back() += antenna[i];
    }
}

header any_header(const waveform& link, draws& draw, bool sounding, index size,
                  std::uint32_t sequence)
{
    header header{sounding, modulation(draw.whole(0, 5)), size, sequence, {}};
    header.version = link.pulse == pulse_shape::rrc ? int(draw.whole(1, 2)) : 1;
    header.code_rate = code_rate(draw.whole(0, 3));
    return header;
}

void add_wreckage(const waveform& link, draws& draw, signal& stream)
{
    const index start = length(stream);
    const header header = any_header(link, draw, draw.whole(0, 9) == 0, draw.whole(400, 900), 0);
    transmit(link, header, draw.data(header.payload_bytes), stream);
    stream.resize(start + draw.whole(1, (length(stream) - start) * 2 / 3));
    const float poisons[] = {0, NAN, INFINITY, -INFINITY, 3e38f, 1e-42f, 1e15f};
    for (index holes = draw.whole(0, 3); holes > 0; --holes) {
        const index at = draw.whole(start, length(stream) - 1);
        std::fill_n(stream.begin() + at, std::min(draw.whole(1, 99), length(stream) - at),
                    poisons[draw.whole(0, 6)]);
    }
    const signal noise = draw.noise(draw.whole(0, 300), float(std::pow(10, draw.real(-9, 9))));
    stream.insert(stream.end(), noise.begin(), noise.end());
    stream.resize(stream.size() + 8 * link.sps); // The reach of the filters.
}

template <class Size>
std::vector<frame> receive(const waveform& link, const signal& stream, int taps, Size next_size,
                           double carrier_hz = 0)
{
    std::vector<frame> frames;
    signal symbols;
    downconverter down(link,
                       [&](index count) { return &*symbols.insert(symbols.end(), count, 0); });
    signal room;
    const auto allocate = [&](index count, const frame_layout&) {
        room = signal(count);
        return room.data();
    };
    const auto decode = [&](const detection& found) {
        heard_frame heard = found.frame;
        const auto equalizer = equalizer::make(heard.header.version, link, taps);
        symbols.clear();
        if (found.timing) {
            down.remove_frequency(found.frequency_left);
            down.start(found.time, *found.timing, *heard.layout.reference_symbols,
                       heard.layout.payload_end);
            down.push(found.samples, found.sample_count);
        } else {
            symbols.assign(found.samples, found.samples + found.sample_count);
        }
        REQUIRE(length(symbols) == equalizer->input_items(heard.layout));
        signal payload(heard.layout.payload_symbols);
        equalizer->equalize(heard, symbols.data(), payload.data());
        frames.push_back(decoder::make(heard.header.version, link)->decode(heard, payload.data()));
    };
    detector detector(link, 0, allocate, decode, carrier_hz);
    detector.leave_small_frequencies();
    for (index done = 0; done < length(stream);) {
        const index size = std::min(next_size(), length(stream) - done);
        detector.push(&stream[done], size);
        done += size;
    }
    detector.finish();
    return frames;
}

// Stretches of DC and of a strong carrier at the edge of the band, each of which starts at once.
void add_interference(const waveform& link, draws& draw, signal& stream)
{
    for (int stretch = 0; stretch < 4; ++stretch) {
        const index first = draw.whole(0, length(stream) - 1);
        const index end = draw.whole(first, length(stream) * 3 / 2);
        const double frequency = stretch % 2 ? draw.real(0.9, 1.1) / link.sps : 0;
        for (index i = first; i < std::min(end, length(stream)); ++i)
            stream[i] += sample(phasor(frequency * i)) * (stretch % 2 ? 20.f : 0.7f);
    }
}

} // namespace

TEST_SUITE_BEGIN("receiver");

TEST_CASE("every whole frame among wreckage is delivered, however the stream is cut")
{
    for (unsigned seed = 0; seed < 80; ++seed) {
        INFO("seed ", seed);
        draws draw(seed);
        const waveform link = draw.link();
        const int taps = int(draw.whole(0, 1) ? 1 : draw.whole(2, max_equalizer_taps));
        signal stream;
        std::vector<bytes> sent;
        for (std::uint32_t sequence = 1; sequence <= 3; ++sequence) {
            add_wreckage(link, draw, stream);
            sent.push_back(draw.data(draw.whole(1, 300)));
            transmit(link, any_header(link, draw, false, length(sent.back()), sequence),
                     sent.back(), stream);
        }
        add_wreckage(link, draw, stream);

        const auto at_once = receive(link, stream, taps, [&] { return length(stream); });
        std::vector<bytes> got;
        for (const frame& frame : at_once)
            if (frame.delivered && !frame.sounding)
                got.push_back(frame.payload);
        CHECK(got == sent);

        const index largest = seed % 10 ? 700 : 1;
        const auto in_pieces = receive(link, stream, taps, [&] { return draw.whole(1, largest); });
        REQUIRE(in_pieces.size() == at_once.size());
        for (index i = 0; i < length(at_once); ++i) {
            CHECK(in_pieces[i].payload == at_once[i].payload);
            CHECK(in_pieces[i].arrival_time.fraction == at_once[i].arrival_time.fraction);
        }
    }
}

TEST_CASE("the cures for a cheap receiver do not depend on how the stream is cut")
{
    index delivered = 0;
    for (unsigned seed = 0; seed < 30; ++seed) {
        INFO("seed ", seed);
        draws draw(seed);
        waveform link = draw.link();
        for (slot& slot : link.slots)
            slot.offset_hz = 0;
        signal stream;
        for (std::uint32_t sequence = 0; sequence < 8; ++sequence) {
            if (draw.whole(0, 3) == 0)
                add_wreckage(link, draw, stream);
            const index first = length(stream);
            header header = any_header(link, draw, false, draw.whole(1, 200), sequence);
            header.modulation = modulation::qpsk;
            transmit(link, header, draw.data(header.payload_bytes), stream);
            const double frequency = draw.whole(0, 2) ? draw.real(-0.2, 0.2) / link.sps : 0;
            const bool swapped = draw.whole(0, 1);
            for (index i = first; i < length(stream); ++i)
                stream[i] =
                    sample(phasor(frequency * i)) * (swapped ? std::conj(stream[i]) : stream[i]);
        }
        const signal noise = draw.noise(length(stream), 0.1f);
        std::transform(stream.begin(), stream.end(), noise.begin(), stream.begin(), std::plus());
        add_interference(link, draw, stream);

        const double carrier_hz = 4000 * link.symbol_rate;
        const index largest = seed % 10 ? 3000 : 1;
        const auto at_once = receive(link, stream, 1, [&] { return length(stream); }, carrier_hz);
        const auto in_pieces =
            receive(link, stream, 1, [&] { return draw.whole(1, largest); }, carrier_hz);
        REQUIRE(in_pieces.size() == at_once.size());
        for (index i = 0; i < length(at_once); ++i) {
            CHECK(in_pieces[i].payload == at_once[i].payload);
            CHECK(in_pieces[i].snr_db == at_once[i].snr_db);
            CHECK(in_pieces[i].arrival_time.fraction == at_once[i].arrival_time.fraction);
            delivered += at_once[i].delivered;
        }
    }
    CHECK(delivered >= 30 * 8 / 2); // Only the frames that an edge hits may be lost.
}

TEST_CASE("oscillator phase is right to 0.01 degrees after 1e12 samples")
{
    const waveform link{50e6, 2, pulse_shape::rect, {{0, 0}, {1, 7603568}, {2, -6025685}}};
    slot_oscillators oscillators(link, slot_oscillators::up);
    oscillators.set_time({1797744000, 0.25});
    constexpr index first = 500000012346;
    signal symbols(3, 1);
    oscillators.rotate(symbols.data(), {}, first, symbols.data(), 3);
    for (index i = 0; i < 3; ++i) {
        const index ticks = (first + i + 12500000) % 50000000;
        const index turned = link.slots[(first + i) % 3].offset_hz * ticks % 50000000;
        const std::complex<double> wanted = std::polar(1.0, 2 * pi * turned / 50e6);
        CHECK(std::abs(std::arg(std::complex<double>(symbols[i]) / wanted)) < radians(0.01));
    }
}

TEST_SUITE_END();

} // namespace gr::geocast::dsp
