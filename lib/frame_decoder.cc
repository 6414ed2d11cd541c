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

double number_in(const pmt::pmt_t& dict, const pmt::pmt_t& key)
{
    return pmt::to_double(pmt::dict_ref(dict, key, pmt::PMT_NIL));
}

pmt::pmt_t describe(const frame& frame)
{
    static const pmt::pmt_t delivered = pmt::mp("delivered");
    static const pmt::pmt_t evm = pmt::mp("evm");
    static const pmt::pmt_t send_time = pmt::mp("send_time");
    static const pmt::pmt_t sequence = pmt::mp("sequence");
    pmt::pmt_t dict = pmt::make_dict();
    if (frame.sounding) {
        dict = with(dict, key::slot_delays_s,
                    pmt::init_f64vector(frame.slot_delays_s.size(), frame.slot_delays_s));
        dict = with(dict, key::slot_gains,
                    pmt::init_c64vector(frame.slot_gains.size(), frame.slot_gains));
    }
    dict = with(dict, evm, pmt::init_f32vector(frame.evm.size(), frame.evm));
    dict = with(dict, key::frequency_offset_hz, pmt::from_double(frame.frequency_offset_hz));
    dict = with(dict, key::snr_db, pmt::from_double(frame.snr_db));
    dict = with(dict, key::arrival_time, time_to_pmt(frame.arrival_time));
    dict = with(dict, send_time, time_to_pmt(frame.send_time));
    dict = with(dict, key::sounding, pmt::from_bool(frame.sounding));
    dict = with(dict, sequence, pmt::from_long(frame.sequence));
    return with(dict, delivered, pmt::from_bool(frame.delivered));
}

class frame_decoder_impl final : public frame_decoder, public frame_block
{
public:
    frame_decoder_impl(const waveform& waveform, std::function<void(frame)> on_frame)
        : gr::block("frame_decoder", complex_streams(1), complex_streams(0)),
          frame_block(dsp::payload_start), d_slots(dsp::length(waveform.slots)),
          d_on_frame(std::move(on_frame))
    {
        for (const auto& port : {pdus_port, reports_port, symbols_port})
            message_port_register_out(port);
    }

private:
    void process(const frame_tag& tag, std::vector<sample>& symbols) override
    {
        frame frame;
        frame.sounding = tag.header.sounding;
        frame.sequence = tag.header.sequence;
        frame.send_time = dsp::unwrap_send_time(tag.header.send_time, tag.arrival_time);
        frame.arrival_time = tag.arrival_time;
        frame.snr_db = number_in(tag.dict, key::snr_db);
        frame.frequency_offset_hz = number_in(tag.dict, key::frequency_offset_hz);
        if (frame.sounding) {
            const pmt::pmt_t gains = find(tag.dict, key::slot_gains);
            const pmt::pmt_t delays = find(tag.dict, key::slot_delays_s);
            dsp::require(gains && delays && pmt::is_c64vector(gains) && pmt::is_f64vector(delays),
                         "the tag of a sounding frame lacks its measurements");
            frame.slot_gains = pmt::c64vector_elements(gains);
            frame.slot_delays_s = pmt::f64vector_elements(delays);
        }
        frame.symbols.swap(symbols);
        dsp::decode_payload(tag.header, d_slots, frame);
        publish(frame);
        if (d_on_frame)
            d_on_frame(std::move(frame));
        else
            symbols.swap(frame.symbols); // Keeps the memory for the next frame.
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

    const index d_slots;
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
