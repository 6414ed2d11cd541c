// SPDX-License-Identifier: GPL-3.0-or-later
#include <gnuradio/geocast/frame_decoder.h>

#include "by_version.h"
#include "dsp/common/aligned.h"
#include "dsp/decode/decoder.h"
#include "dsp/equalize/equalizer.h"
#include "frame_block.h"
#include "frame_listener.h"
#include "names.h"

#include <atomic>

namespace gr::geocast
{
namespace
{

const pmt::pmt_t pdus_port = pmt::mp("pdus");
const pmt::pmt_t reports_port = pmt::mp("reports");
const pmt::pmt_t symbols_port = pmt::mp("symbols");

// A symbol that is looked up once, where it is used.
#define KEY(name)                                                                                  \
    [] {                                                                                           \
        static const pmt::pmt_t key = pmt::mp(name);                                               \
        return key;                                                                                \
    }()

pmt::pmt_t describe(const frame& frame)
{
    pmt::pmt_t dict = pmt::make_dict();
    const auto add = [&](const pmt::pmt_t& key, const pmt::pmt_t& value) {
        dict = pmt::acons(key, value, dict); // dict_add would search for the key first.
    };
    if (frame.version > 1) {
        add(KEY("parts_heard"), pmt::init_s32vector(frame.parts_heard.size(), frame.parts_heard));
        add(KEY("parts"), pmt::from_long(frame.parts));
        add(KEY("message_id"), pmt::from_uint64(frame.message_id));
        add(KEY("repeated"), pmt::from_bool(frame.repeated));
        add(KEY("direct_path"), pmt::from_bool(frame.direct_path));
        add(KEY("first_path_share"), pmt::from_double(frame.first_path_share));
        add(KEY("slot_margins_deg"),
            pmt::init_f64vector(frame.slot_margins_deg.size(), frame.slot_margins_deg));
        add(KEY("code_rate"), pmt::mp(code_rate_names[static_cast<int>(frame.code_rate)]));
    }
    if (frame.sounding) {
        add(KEY("slot_delays_s"),
            pmt::init_f64vector(frame.slot_delays_s.size(), frame.slot_delays_s));
        add(KEY("slot_gains"), pmt::init_c64vector(frame.slot_gains.size(), frame.slot_gains));
    }
    add(KEY("modulation"), pmt::mp(modulation_names[static_cast<int>(frame.modulation)]));
    add(KEY("version"), pmt::from_long(frame.version));
    add(KEY("evm"), pmt::init_f32vector(frame.evm.size(), frame.evm));
    add(KEY("frequency_offset_hz"), pmt::from_double(frame.frequency_offset_hz));
    add(KEY("snr_db"), pmt::from_double(frame.snr_db));
    add(KEY("arrival_time"), time_to_pmt(frame.arrival_time));
    add(KEY("send_time"), time_to_pmt(frame.send_time));
    add(KEY("sounding"), pmt::from_bool(frame.sounding));
    add(KEY("sequence"), pmt::from_long(frame.sequence));
    add(KEY("delivered"), pmt::from_bool(frame.delivered));
    return dict;
}

#undef KEY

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
    void pause() override { send_messages(); }

    bool has_listener(const pmt::pmt_t& port) { return !pmt::is_null(message_subscribers(port)); }

    void queue_messages(const frame& frame, const sample* symbols, index count)
    {
        const bool with_pdu =
            frame.delivered && !frame.sounding && !frame.repeated && has_listener(pdus_port);
        const bool with_report = has_listener(reports_port);
        const bool with_symbols = has_listener(symbols_port);
        if (!with_pdu && !with_report && !with_symbols)
            return;
        const pmt::pmt_t metadata = describe(frame);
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
