// SPDX-License-Identifier: GPL-3.0-or-later
#include <gnuradio/geocast/frame_decoder.h>

#include "dsp/decode/decoder.h"
#include "frame_block.h"

namespace gr::geocast
{
namespace
{

const pmt::pmt_t pdus_port = pmt::mp("pdus");
const pmt::pmt_t reports_port = pmt::mp("reports");
const pmt::pmt_t symbols_port = pmt::mp("symbols");

pmt::pmt_t describe(const frame& frame)
{
    static const auto keys = [] {
        std::vector<pmt::pmt_t> keys;
        for (const char* name :
             {"delivered", "sequence", "sounding", "send_time", "arrival_time", "snr_db",
              "frequency_offset_hz", "evm", "slot_gains", "slot_delays_s"})
            keys.push_back(pmt::mp(name));
        return keys;
    }();
    std::vector<pmt::pmt_t> values{pmt::from_bool(frame.delivered),
                                   pmt::from_long(frame.sequence),
                                   pmt::from_bool(frame.sounding),
                                   time_to_pmt(frame.send_time),
                                   time_to_pmt(frame.arrival_time),
                                   pmt::from_double(frame.snr_db),
                                   pmt::from_double(frame.frequency_offset_hz),
                                   pmt::init_f32vector(frame.evm.size(), frame.evm)};
    if (frame.sounding) {
        values.push_back(pmt::init_c64vector(frame.slot_gains.size(), frame.slot_gains));
        values.push_back(pmt::init_f64vector(frame.slot_delays_s.size(), frame.slot_delays_s));
    }
    pmt::pmt_t dict = pmt::make_dict();
    for (std::size_t i = values.size(); i-- > 0;) // dict_add would search for each key first.
        dict = pmt::acons(keys[i], values[i], dict);
    return dict;
}

class frame_decoder_impl final : public frame_decoder, public frame_block
{
public:
    frame_decoder_impl(const waveform& waveform, std::function<void(frame)> on_frame)
        : gr::block("frame_decoder", complex_streams(1), complex_streams(0)),
          frame_block(dsp::payload_start), d_decoder(dsp::length(waveform.slots)),
          d_on_frame(std::move(on_frame))
    {
        for (const auto& port : {pdus_port, reports_port, symbols_port})
            message_port_register_out(port);
    }

private:
    void process(frame_tag& tag, const sample* symbols, index count) override
    {
        d_frame.sounding = tag.header.sounding;
        d_frame.sequence = tag.header.sequence;
        d_frame.send_time = dsp::unwrap_send_time(tag.header.send_time, tag.arrival_time);
        d_frame.arrival_time = tag.arrival_time;
        d_frame.snr_db = tag.snr_db;
        d_frame.frequency_offset_hz = tag.frequency_offset_hz;
        d_frame.slot_gains = tag.responses.gains;
        d_frame.slot_delays_s = tag.responses.delays_s;
        d_decoder.decode(tag.header, symbols, count, d_frame);
        queue_messages(symbols, count);
        if (d_on_frame) {
            send_messages(); // The function may take its time.
            d_frame.symbols.assign(symbols, symbols + count);
            d_on_frame(d_frame);
        }
    }

    // Sent together, messages can share one waking of their listener.
    void pause() override { send_messages(); }

    bool has_listener(const pmt::pmt_t& port) { return !pmt::is_null(message_subscribers(port)); }

    void queue_messages(const sample* symbols, index count)
    {
        const bool with_pdu = d_frame.delivered && !d_frame.sounding && has_listener(pdus_port);
        const bool with_report = has_listener(reports_port);
        const bool with_symbols = has_listener(symbols_port);
        if (!with_pdu && !with_report && !with_symbols)
            return;
        const pmt::pmt_t metadata = describe(d_frame);
        const pmt::pmt_t pdu =
            pmt::cons(metadata, pmt::init_u8vector(d_frame.payload.size(), d_frame.payload));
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

    dsp::decoder d_decoder;
    const std::function<void(frame)> d_on_frame;
    frame d_frame; // Kept for its memory.
    std::vector<std::pair<pmt::pmt_t, pmt::pmt_t>> d_outbox;
};

} // namespace

frame_decoder::sptr frame_decoder::make(const waveform& waveform,
                                        std::function<void(frame)> on_frame)
{
    return gnuradio::make_block_sptr<frame_decoder_impl>(dsp::checked(waveform),
                                                         std::move(on_frame));
}

} // namespace gr::geocast
