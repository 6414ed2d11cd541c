// SPDX-License-Identifier: GPL-3.0-or-later
#include <gnuradio/geocast/frame_encoder.h>

#include "dsp/common/checks.h"
#include "dsp/common/clock.h"
#include "ordered_ports.h"
#include "pdu.h"
#include "ports.h"
#include "rare_log.h"
#include "resuming_block.h"
#include "tag_clock.h"

#include <condition_variable>
#include <deque>

namespace gr::geocast
{
namespace
{

using steady = std::chrono::steady_clock;

// While the flowgraph runs, `send` waits at the first limit. At other times nothing would make
// room, and the message port cannot wait at all, so they go on to the second.
constexpr std::size_t send_limit = 64;
constexpr std::size_t queue_limit = 4096;

// To a block, lock() and stop() look alike. With a full queue, `send` waits so long for a restart.
constexpr std::chrono::seconds restart_patience{2};
constexpr double waiting_step_s = 0.1;

const pmt::pmt_t pdus_port = pmt::mp("pdus");
const pmt::pmt_t dropped_port = pmt::mp("dropped");
const pmt::pmt_t wake_port = pmt::mp("_wake");

enum class state { fresh, running, stopped, ended };

// By these numbers sdf_precoder tells which target was the last to be set when the PDU was sent.
struct request : pdu_request {
    std::uint64_t number;
    std::optional<gr::tag_t> standing_target;
};

class frame_encoder_impl final : public frame_encoder, public ordered_ports, public resuming_block
{
public:
    frame_encoder_impl(const waveform& waveform, modulation modulation,
                       std::optional<token_focus> focus, timestamp start_time)
        : gr::block("frame_encoder", complex_streams(0), complex_streams(1)),
          d_modulation(modulation), d_symbol_rate(waveform.symbol_rate), d_focus(std::move(focus)),
          d_clock(waveform.symbol_rate, start_time)
    {
        enlarge_output_buffers(*this);
        message_port_register_out(dropped_port);
        message_port_register_in(wake_port);
        set_msg_handler(wake_port, [this](const pmt::pmt_t&) { publish_dropped(); });
        add_ordered_port(key::target, [this](const pmt::pmt_t& message) {
            try {
                aim(position_from_pmt(message));
            } catch (const std::logic_error& error) {
                // Messages meant for that place must not go to the last one.
                d_logger->warn("target refused, and with it each PDU that names none: {}",
                               error.what());
                d_target_fault = error.what();
            }
        });
        add_ordered_port(pdus_port, [this](const pmt::pmt_t& message) { handle(message); });
    }

    ~frame_encoder_impl() override { close_ordered_ports(); }

    void set_target(position target) override
    {
        const auto turn = take_turn();
        aim(dsp::checked(target));
    }

    bool send(const pmt::pmt_t& pdu, double timeout_s) override
    {
        return send(pdu, timeout_s, [] {});
    }

    bool send(const pmt::pmt_t& pdu, double timeout_s,
              const std::function<void()>& waiting) override
    {
        dsp::require_within("timeout_s", timeout_s, 0, INFINITY);
        request request = [&] {
            const auto turn = take_turn();
            return bind(pdu);
        }();
        for (double left_s = timeout_s; !offer(request, std::min(left_s, waiting_step_s));) {
            if ((left_s -= waiting_step_s) <= 0)
                return false;
            waiting();
        }
        return true;
    }

    void finish() override { post(pdus_port, pmt::PMT_EOF); }

    bool start() override { return enter(state::running) && resuming_block::start(); }

    bool stop() override
    {
        publish_dropped();
        return enter(detail()->done() ? state::ended : state::stopped) && resuming_block::stop();
    }

    int general_work(int noutput_items, gr_vector_int&, gr_vector_const_void_star&,
                     gr_vector_void_star& output_items) override
    {
        auto* out = static_cast<dsp::sample*>(output_items[0]);
        dsp::index produced = 0;
        while (produced < noutput_items) {
            if (d_given == burst_symbols()) {
                bool finished = false;
                const auto request = next_request(finished);
                if (!request && finished && produced == 0) {
                    publish_dropped(); // Before the listeners are told of the end.
                    return WORK_DONE;
                }
                if (!request)
                    return static_cast<int>(produced);
                encode(*request, nitems_written(0) + produced);
            }
            const auto count = std::min(noutput_items - produced, burst_symbols() - d_given);
            dsp::copy_samples(d_burst.symbols.data() + d_given, count, out + produced);
            d_given += count;
            produced += count;
        }
        return noutput_items;
    }

private:
    // Called during a turn.
    void aim(position target)
    {
        if (d_focus) {
            token_focus moved = *d_focus;
            moved.target = target;
            dsp::choose_token_slots(moved, d_symbol_rate);
            d_focus = moved;
        }
        d_target.emplace();
        d_target->value =
            pmt::make_tuple(pmt::from_double(target.range_m), pmt::from_double(target.angle_deg));
        d_target->srcid = pmt::from_uint64(++events().targets);
        d_target_fault.clear();
    }

    // Reads a PDU, and gives it the target that is set now. Called during a turn.
    request bind(const pmt::pmt_t& pdu)
    {
        request request{
            read_pdu(pdu, d_focus ? &*d_focus : nullptr, d_symbol_rate), events().pdus++, {}};
        if (!request.target && !request.sounding) {
            if (!d_target_fault.empty())
                throw std::invalid_argument("the last target was refused: " + d_target_fault);
            request.standing_target = d_target;
        }
        return request;
    }

    // Queues the request if there is room for it in time.
    bool offer(request& request, double timeout_s)
    {
        std::unique_lock lock(d_mutex);
        const auto closed = [this] { return d_finishing || d_state == state::ended; };
        const auto has_room = [this] {
            return d_queue.size() < (d_state == state::running ? send_limit : queue_limit);
        };
        d_room.wait_for(lock, std::chrono::duration<double>(timeout_s),
                        [&] { return has_room() || closed(); });
        const bool abandoned = !has_room() && d_state == state::stopped &&
                               steady::now() - d_state_since > restart_patience;
        dsp::require(!closed() && !abandoned, "the transmitter has finished or stopped");
        if (!has_room())
            return false;
        enqueue(std::move(request));
        return true;
    }

    void enqueue(request request)
    {
        d_queue.push_back(std::move(request));
        if (d_queue.size() == 1)
            wake();
    }

    // Any message that is queued ends the scheduler's wait.
    void wake() { _post(wake_port, pmt::PMT_NIL); }

    bool enter(state next)
    {
        const std::lock_guard lock(d_mutex);
        d_state = next;
        d_state_since = steady::now();
        d_room.notify_all();
        return true;
    }

    void handle(const pmt::pmt_t& message)
    {
        try {
            if (pmt::is_eof_object(message)) {
                const std::lock_guard lock(d_mutex);
                d_finishing = true;
                d_room.notify_all();
                return wake();
            }
            request request = bind(message);
            const std::lock_guard lock(d_mutex);
            dsp::require(!d_finishing, "the transmitter has finished");
            dsp::require(d_queue.size() < queue_limit,
                         "the queue is full: PDUs come faster than the link sends them");
            enqueue(std::move(request));
        } catch (const std::logic_error& error) {
            d_drops.warn(*d_logger, std::string("message dropped: ") + error.what());
            const std::lock_guard lock(d_mutex);
            d_dropped.push_back(pmt::cons(pmt::mp(error.what()), message));
            wake();
        }
    }

    // From the block's own thread, since before the start a port has no listeners yet.
    void publish_dropped()
    {
        std::unique_lock lock(d_mutex);
        const std::vector<pmt::pmt_t> dropped = std::exchange(d_dropped, {});
        lock.unlock();
        for (const pmt::pmt_t& message : dropped)
            message_port_pub(dropped_port, message);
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
        dsp::header header{request.sounding, request.sounding ? modulation::qpsk : d_modulation,
                           static_cast<dsp::index>(size), d_sequence, d_clock.now()};
        header.code_rate = d_code_rate;
        if (request.slots.empty())
            dsp::build_data_burst(header, payload, d_burst);
        else
            d_token_builder.build(header, request.slots, request.role, payload, d_burst);
        d_given = 0;
        d_sequence = (d_sequence + 1) % dsp::sequence_modulus;
        d_clock.advance(burst_symbols());

        add_item_tag(0, offset, key::packet_len, pmt::from_long(burst_symbols()),
                     pmt::from_uint64(request.number));
        add_item_tag(0, offset, key::tx_time, time_to_pmt(header.send_time), exact_time);
        if (const auto symbols = d_burst.schedule.reference_symbols())
            add_item_tag(0, offset, key::lead_len, pmt::from_long(*symbols));
        else
            add_item_tag(0, offset, key::slot_schedule, schedule_to_pmt(d_burst.schedule));
        if (const auto& target = request.standing_target)
            add_item_tag(0, offset, key::target, target->value, target->srcid);
        for (const auto& [name, value] : request.tags)
            add_item_tag(0, offset, name, value);
    }

    dsp::index burst_symbols() const { return dsp::length(d_burst.symbols); }

    const modulation d_modulation;
    const double d_symbol_rate;

    std::optional<token_focus> d_focus; // These change only during a turn.
    std::optional<gr::tag_t> d_target;
    std::string d_target_fault;
    rare_log d_drops;
    const code_rate d_code_rate = d_focus ? d_focus->code_rate : code_rate::half;

    std::mutex d_mutex; // Guards the rest of this group.
    std::condition_variable d_room;
    std::deque<request> d_queue;
    std::vector<pmt::pmt_t> d_dropped;
    bool d_finishing = false;
    state d_state = state::fresh;
    steady::time_point d_state_since;

    dsp::stream_clock d_clock;
    std::uint32_t d_sequence = 0;
    dsp::token_burst_builder d_token_builder;
    dsp::burst d_burst;
    dsp::index d_given = 0;
};

} // namespace

frame_encoder::sptr frame_encoder::make(const waveform& waveform, modulation modulation,
                                        timestamp start_time)
{
    return gnuradio::make_block_sptr<frame_encoder_impl>(
        dsp::checked(waveform), dsp::checked(modulation), std::nullopt, dsp::checked(start_time));
}

frame_encoder::sptr frame_encoder::make(const waveform& waveform, modulation modulation,
                                        const token_focus& focus, timestamp start_time)
{
    dsp::require(dsp::checked(waveform).pulse == pulse_shape::rrc, "pulse: token frames need rrc");
    dsp::require(dsp::antenna_count(waveform) == dsp::length(focus.array.positions_m),
                 "positions: give one for each antenna");
    dsp::choose_token_slots(focus, waveform.symbol_rate); // Refuses a size that it cannot make.
    return gnuradio::make_block_sptr<frame_encoder_impl>(waveform, dsp::checked(modulation), focus,
                                                         dsp::checked(start_time));
}

} // namespace gr::geocast
