#include <gnuradio/geocast/frame_decoder.h>

#include "dsp/decoder.h"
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
    void process(frame_tag& tag, std::vector<sample>& symbols) override
    {
        frame& frame = d_report;
        frame.sounding = tag.header.sounding;
        frame.sequence = tag.header.sequence;
        frame.send_time = dsp::unwrap_send_time(tag.header.send_time, tag.arrival_time);
        frame.arrival_time = tag.arrival_time;
        frame.snr_db = tag.snr_db;
        frame.frequency_offset_hz = tag.frequency_offset_hz;
        frame.slot_gains = tag.responses.gains;
        frame.slot_delays_s = tag.responses.delays_s;
        frame.symbols.swap(symbols);
        d_decoder.decode(tag.header, frame);
        publish(frame);
        if (d_on_frame)
            d_on_frame(frame);
    }

    bool has_listener(const pmt::pmt_t& port) { return !pmt::is_null(message_subscribers(port)); }

    void publish(const frame& frame)
    {
        const bool deliver = frame.delivered && !frame.sounding && has_listener(pdus_port);
        const bool with_symbols = has_listener(symbols_port);
        if (!deliver && !with_symbols && !has_listener(reports_port))
            return;
        const pmt::pmt_t report = describe(frame);
        const pmt::pmt_t pdu =
            pmt::cons(report, pmt::init_u8vector(frame.payload.size(), frame.payload));
        if (deliver)
            message_port_pub(pdus_port, pdu);
        message_port_pub(reports_port, pdu);
        if (with_symbols)
            message_port_pub(
                symbols_port,
                pmt::cons(report, pmt::init_c32vector(frame.symbols.size(), frame.symbols)));
    }

    dsp::decoder d_decoder;
    frame d_report; // Kept for its memory.
    const std::function<void(frame)> d_on_frame;
};

} // namespace

frame_decoder::sptr frame_decoder::make(const waveform& waveform,
                                        std::function<void(frame)> on_frame)
{
    return gnuradio::make_block_sptr<frame_decoder_impl>(dsp::checked(waveform),
                                                         std::move(on_frame));
}

} // namespace gr::geocast
