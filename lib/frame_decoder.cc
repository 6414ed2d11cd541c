// SPDX-License-Identifier: GPL-3.0-or-later
#include <gnuradio/geocast/frame_decoder.h>

#include "by_version.h"
#include "dsp/common/aligned.h"
#include "dsp/decode/decoder.h"
#include "dsp/equalize/equalizer.h"
#include "frame_block.h"
#include "frame_listener.h"
#include "frame_metadata.h"

#include <atomic>

namespace gr::geocast
{
namespace
{

const pmt::pmt_t pdus_port = pmt::mp("pdus");
const pmt::pmt_t reports_port = pmt::mp("reports");
const pmt::pmt_t symbols_port = pmt::mp("symbols");

class frame_decoder_impl final : public frame_decoder, public frame_block
{
public:
    frame_decoder_impl(const waveform& waveform, std::unique_ptr<frame_listener> listener,
                       std::optional<int> taps)
        : gr::block("frame_decoder", complex_streams(1), complex_streams(0)),
          d_decoders([=](int version) { return dsp::decoder::make(version, waveform); }),
          d_listener(std::move(listener))
    {
        if (taps) {
            dsp::require_within("equalizer_taps", *taps, 1, dsp::max_equalizer_taps);
            d_equalizers.emplace(
                [=](int version) { return dsp::equalizer::make(version, waveform, *taps); });
        }
        for (const auto& port : {pdus_port, reports_port, symbols_port})
            message_port_register_out(port);
    }

    std::int64_t lost_frames() const override { return d_lost_frames; }

    bool start() override
    {
        if (d_listener)
            d_listener->start(alias());
        return frame_block::start();
    }

    bool stop() override
    {
        if (d_listener)
            d_listener->stop();
        return frame_block::stop();
    }

private:
    index input_items(const dsp::heard_frame& heard) override
    {
        return d_equalizers ? (*d_equalizers)[heard.header.version].input_items(heard.layout)
                            : heard.layout.payload_symbols;
    }

    void process(dsp::heard_frame& heard, const sample* symbols) override
    {
        const index count = heard.layout.payload_symbols;
        if (d_equalizers) {
            d_equalized.resize(std::max(count, dsp::length(d_equalized)));
            (*d_equalizers)[heard.header.version].equalize(heard, symbols, d_equalized.data());
            symbols = d_equalized.data();
        }
        frame& frame = d_decoders[heard.header.version].decode(heard, symbols);
        queue_messages(frame, symbols, count);
        if (frames_lost())
            count_loss(frames_lost(), frame);
        if (d_listener) {
            send_messages(); // The function may take its time.
            geocast::frame copy = frame;
            if (d_listener->wants_symbols()) {
                copy.symbols.resize(count);
                dsp::copy_samples(symbols, count, copy.symbols.data());
            }
            d_listener->hear(std::move(copy));
        }
    }

    void count_loss(const pmt::pmt_t& tag, const frame& frame)
    {
        if (pmt::is_pair(tag) && pmt::is_integer(pmt::car(tag)))
            d_lost_frames +=
                pmt::to_long(pmt::car(tag)) + (pmt::cdr(tag) == pmt::PMT_T && !frame.delivered);
    }

    // Sent together, messages can share one waking of their listener.
    void pause() override
    {
        send_messages();
        d_heard_ports.reset();
    }

    bool has_listener(const pmt::pmt_t& port) { return !pmt::is_null(message_subscribers(port)); }

    void queue_messages(const frame& frame, const sample* symbols, index count)
    {
        if (!d_heard_ports)
            d_heard_ports = {has_listener(pdus_port), has_listener(reports_port),
                             has_listener(symbols_port)};
        const auto [with_pdus, with_report, with_symbols] = *d_heard_ports;
        const bool with_pdu = with_pdus && frame.delivered && !frame.sounding && !frame.repeated;
        if (!with_pdu && !with_report && !with_symbols)
            return;
        const pmt::pmt_t metadata = d_metadata.describe(frame);
        const pmt::pmt_t pdu =
            pmt::cons(metadata, pmt::init_u8vector(frame.payload.size(), frame.payload));
        if (with_pdu)
            d_outbox.emplace_back(pdus_port, pdu);
        if (with_report)
            d_outbox.emplace_back(reports_port, pdu);
        if (with_symbols)
            d_outbox.emplace_back(symbols_port,
                                  pmt::cons(metadata, pmt::init_c32vector(count, symbols)));
    }

    void send_messages()
    {
        for (const auto& [port, message] : d_outbox)
            message_port_pub(port, message);
        d_outbox.clear();
    }

    std::optional<by_version<dsp::equalizer>> d_equalizers;
    dsp::aligned_samples d_equalized;
    by_version<dsp::decoder> d_decoders;
    const std::unique_ptr<frame_listener> d_listener;
    std::atomic<std::int64_t> d_lost_frames = 0;
    frame_metadata d_metadata;
    std::optional<std::array<bool, 3>> d_heard_ports; // Looked up once in each call of work.
    std::vector<std::pair<pmt::pmt_t, pmt::pmt_t>> d_outbox;
};

class function_listener final : public frame_listener
{
public:
    explicit function_listener(std::function<void(frame)> function)
        : d_function(std::move(function))
    {
    }

    void hear(frame heard) override { d_function(std::move(heard)); }

private:
    const std::function<void(frame)> d_function;
};

} // namespace

frame_decoder::sptr make_frame_decoder(const waveform& waveform,
                                       std::unique_ptr<frame_listener> listener,
                                       std::optional<int> equalizer_taps)
{
    return gnuradio::make_block_sptr<frame_decoder_impl>(dsp::checked(waveform),
                                                         std::move(listener), equalizer_taps);
}

frame_decoder::sptr frame_decoder::make(const waveform& waveform,
                                        std::function<void(frame)> on_frame)
{
    return make_frame_decoder(
        waveform, on_frame ? std::make_unique<function_listener>(std::move(on_frame)) : nullptr);
}

} // namespace gr::geocast
