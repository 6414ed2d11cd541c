// SPDX-License-Identifier: GPL-3.0-or-later
#include <gnuradio/geocast/frame_encoder.h>

#include "dsp/common/checks.h"
#include "dsp/common/clock.h"
#include "dsp/frame/frame_format.h"
#include "dsp/frame/payload.h"
#include "ports.h"
#include "tags.h"

#include <condition_variable>
#include <deque>

namespace gr::geocast
{
namespace
{

// While the flowgraph runs, `send` waits at the first limit. Before that nothing would make room,
// and the message port cannot wait at all, so they go on to the second.
constexpr std::size_t send_limit = 64;
constexpr std::size_t queue_limit = 4096;

const pmt::pmt_t pdus_port = pmt::mp("pdus");
const pmt::pmt_t dropped_port = pmt::mp("dropped");

enum class state { fresh, running, stopped };

struct request {
    pmt::pmt_t payload;
    bool sounding = false;
    std::optional<timestamp> not_before;
    std::vector<std::pair<pmt::pmt_t, pmt::pmt_t>> tags;
};

request parse_pdu(const pmt::pmt_t& pdu)
{
    if (!pdu || !pmt::is_pair(pdu) || !pmt::is_dict(pmt::car(pdu)) ||
        !pmt::is_u8vector(pmt::cdr(pdu)))
        throw std::invalid_argument("the message is not a PDU of bytes");
    request request;
    request.payload = pmt::cdr(pdu);
    dsp::require_within("length of the payload in bytes", pmt::length(request.payload), 1,
                        dsp::max_payload_bytes);
    for (pmt::pmt_t rest = pmt::car(pdu); pmt::is_pair(rest); rest = pmt::cdr(rest)) {
        const pmt::pmt_t name = pmt::caar(rest);
        const pmt::pmt_t value = pmt::cdar(rest);
        if (name == key::target || name == key::rx_position)
            position_from_pmt(value);
        if (name == key::sounding)
            request.sounding = pmt::is_true(value);
        if (name == key::tx_time)
            request.not_before = time_from_pmt(value);
        else if (name != key::packet_len && name != key::lead_len && name != key::antenna_delays)
            request.tags.emplace_back(name, value);
    }
    return request;
}

class frame_encoder_impl final : public frame_encoder
{
public:
    frame_encoder_impl(const waveform& waveform, modulation modulation, timestamp start_time)
        : gr::block("frame_encoder", complex_streams(0), complex_streams(1)),
          d_modulation(modulation), d_clock(waveform.symbol_rate, start_time)
    {
        enlarge_output_buffers(*this);
        message_port_register_in(pdus_port);
        message_port_register_out(dropped_port);
        set_msg_handler(pdus_port, [this](const pmt::pmt_t& message) { handle(message); });
    }

    bool send(const pmt::pmt_t& pdu, double timeout_s) override
    {
        request request = parse_pdu(pdu);
        dsp::require_within("timeout_s", timeout_s, 0, INFINITY);
        std::unique_lock lock(d_mutex);
        const auto open = [this] { return !d_finishing && d_state != state::stopped; };
        const auto settled = [&] {
            return d_queue.size() < (d_state == state::fresh ? queue_limit : send_limit) || !open();
        };
        if (!d_room.wait_for(lock, std::chrono::duration<double>(std::min(timeout_s, 1e9)),
                             settled))
            return false;
        dsp::require(open(), "the transmitter has finished or stopped");
        d_queue.push_back(std::move(request));
        if (d_queue.size() == 1)
            wake();
        return true;
    }

    void finish() override
    {
        // Behind whatever waits at the port; `send` has queued its PDUs already.
        _post(pdus_port, pmt::PMT_EOF);
    }

    bool start() override { return enter(state::running); }
    bool stop() override { return enter(state::stopped); }

    int general_work(int noutput_items, gr_vector_int&, gr_vector_const_void_star&,
                     gr_vector_void_star& output_items) override
    {
        auto* out = static_cast<dsp::sample*>(output_items[0]);
        dsp::index produced = 0;
        while (produced < noutput_items) {
            if (d_given == dsp::length(d_burst)) {
                bool finished = false;
                const auto request = next_request(finished);
                if (!request)
                    return finished && produced == 0 ? WORK_DONE : static_cast<int>(produced);
                encode(*request, nitems_written(0) + produced);
            }
            const auto count = std::min(noutput_items - produced, dsp::length(d_burst) - d_given);
            dsp::copy_samples(d_burst.data() + d_given, count, out + produced);
            d_given += count;
            produced += count;
        }
        return noutput_items;
    }

private:
    // Any message ends the scheduler's wait; this one asks for nothing.
    void wake() { _post(pdus_port, d_wake); }

    bool enter(state next)
    {
        const std::lock_guard lock(d_mutex);
        d_state = next;
        d_room.notify_all();
        return true;
    }

    void handle(const pmt::pmt_t& message)
    {
        if (message == d_wake)
            return;
        try {
            const std::lock_guard lock(d_mutex);
            if (pmt::is_eof_object(message)) {
                d_finishing = true;
                d_room.notify_all();
                return;
            }
            request request = parse_pdu(message);
            dsp::require(!d_finishing, "the transmitter has finished");
            dsp::require(d_queue.size() < queue_limit,
                         "the queue is full: PDUs come faster than the link sends them");
            d_queue.push_back(std::move(request));
        } catch (const std::logic_error& error) {
            // A flood of one fault is logged ever more rarely; the port names every message.
            d_repeats = error.what() == d_last_fault ? d_repeats + 1 : 1;
            d_last_fault = error.what();
            if (d_repeats == 1)
                d_logger->warn("message dropped: {}", d_last_fault);
            else if ((d_repeats & (d_repeats - 1)) == 0)
                d_logger->warn("{} messages dropped: {}", d_repeats, d_last_fault);
            message_port_pub(dropped_port, pmt::cons(pmt::mp(d_last_fault), message));
        }
    }

    std::optional<request> next_request(bool& finished)
    {
        const std::lock_guard lock(d_mutex);
        finished = d_finishing;
        if (d_queue.empty())
            return std::nullopt;
        request next = std::move(d_queue.front());
        d_queue.pop_front();
        if (d_queue.size() == send_limit / 2) // Not sooner, or the sender wakes for every frame.
            d_room.notify_all();
        return next;
    }

    void encode(const request& request, std::uint64_t offset)
    {
        if (request.not_before && dsp::since(*request.not_before, d_clock.now()) > 0)
            d_clock.set(*request.not_before);
        std::size_t size = 0;
        const std::uint8_t* payload = pmt::u8vector_elements(request.payload, size);
        const dsp::header header{request.sounding,
                                 request.sounding ? modulation::qpsk : d_modulation,
                                 static_cast<dsp::index>(size), d_sequence, d_clock.now()};
        dsp::build_burst(header, payload, d_burst);
        d_given = 0;
        d_sequence = (d_sequence + 1) % dsp::sequence_modulus;
        d_clock.advance(dsp::length(d_burst));

        const dsp::index lead = dsp::head_symbols + dsp::frame_deal(header, 1).lead;
        add_item_tag(0, offset, key::packet_len, pmt::from_long(dsp::length(d_burst)));
        add_item_tag(0, offset, key::tx_time, time_to_pmt(header.send_time));
        add_item_tag(0, offset, key::lead_len, pmt::from_long(lead));
        for (const auto& [name, value] : request.tags)
            add_item_tag(0, offset, name, value);
    }

    const modulation d_modulation;
    const pmt::pmt_t d_wake = pmt::cons(pmt::PMT_NIL, pmt::PMT_NIL);

    std::mutex d_mutex; // Guards the next four.
    std::condition_variable d_room;
    std::deque<request> d_queue;
    bool d_finishing = false;
    state d_state = state::fresh;

    std::string d_last_fault;
    std::uint64_t d_repeats = 0;
    dsp::stream_clock d_clock;
    std::uint32_t d_sequence = 0;
    std::vector<dsp::sample> d_burst;
    dsp::index d_given = 0;
};

} // namespace

frame_encoder::sptr frame_encoder::make(const waveform& waveform, modulation modulation,
                                        timestamp start_time)
{
    return gnuradio::make_block_sptr<frame_encoder_impl>(
        dsp::checked(waveform), dsp::checked(modulation), dsp::checked(start_time));
}

} // namespace gr::geocast
