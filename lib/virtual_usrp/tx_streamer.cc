// SPDX-License-Identifier: GPL-3.0-or-later
// The FPGA's transmit control: new_tx_control.v in a B210, and radio_tx_core.v with RFNoC.
//
// While idle it checks each packet's time. Once sending, it takes packets back to back until the
// end of the burst. After a fault it discards one packet, or the rest of the burst.

#include "streamers.h"
#include "transmit_chains.h"

#include <limits>
#include <utility>

namespace gr::geocast::virtual_usrp
{
namespace
{

using tx_event = uhd::async_metadata_t;

constexpr size_t packet_samples = 4096;
constexpr double untimed_latency_s = 10e-3;
// A burst that starts this soon after the last one, or after it is sent, has a queue behind it.
// The air then waits at its end for a while, since a busy computer may be about to send the next.
constexpr double queued_within_s = 50e-3;
constexpr double next_burst_wait_s = 0.25;

class virtual_tx_streamer : public uhd::tx_streamer
{
public:
    virtual_tx_streamer(std::shared_ptr<radio_state> radio, std::vector<size_t> channels,
                        bool drops_whole_bursts)
        : d_radio(std::move(radio)), d_channels(channels.size()),
          d_drops_whole_bursts(drops_whole_bursts), d_chains(*d_radio, std::move(channels)),
          d_hold(d_radio->air)
    {
        d_radio->transmitting = true;
    }

    ~virtual_tx_streamer() override { stop(); }

    size_t get_num_channels() const override { return d_channels; }
    size_t get_max_num_samps() const override { return packet_samples; }

    size_t send(const buffs_type& buffers, size_t count, const uhd::tx_metadata_t& metadata,
                double timeout_s) override
    {
        if (count == 0 && metadata.end_of_burst && !d_in_burst) {
            stop();
            return 0;
        }
        if (!d_in_burst)
            begin_burst();
        if (metadata.has_time_spec) {
            device_clock& clock = d_radio->clock;
            d_packet_s = clock.air_time(clock.to_ticks(metadata.time_spec));
        }
        size_t taken = 0;
        poll(timeout_s, [&] {
            for (size_t length = 1; taken < count && length > 0; taken += length) {
                std::vector<const sample*> samples;
                for (size_t n = 0; n < d_channels; ++n)
                    samples.push_back(static_cast<const sample*>(buffers[n]) + taken);
                length = take_packet(samples, std::min(count - taken, packet_samples));
                if (d_packet_s)
                    *d_packet_s += duration_s(length);
            }
            hold();
            return taken == count;
        });
        if (count > 0 && taken == count)
            d_packet_s.reset();
        if (taken == count && metadata.end_of_burst)
            end_burst();
        return taken;
    }

    bool recv_async_msg(tx_event& event, double timeout_s) override
    {
        return d_radio->next_report(event, timeout_s);
    }

    // Pure virtual in newer releases of UHD, and absent from older ones.
    void post_output_action(const std::shared_ptr<uhd::rfnoc::action_info>&, size_t) {}

private:
    enum class state { idle, sending, discarding };
    // The faults that the device's arguments ask for.
    enum class fault { none, late_burst, underflow, late_packet };

    double tick_s() const { return 1 / (d_radio->clock.tick_rate() * d_radio->clock.speed); }

    double duration_s(size_t samples) const
    {
        const double rate = d_radio->sample_rate(d_radio->tx) * d_radio->clock.speed;
        return static_cast<double>(samples) / rate;
    }

    // The earliest time that the FPGA can keep, after the idle clocks that it needs.
    double ready_s() const
    {
        return d_free_s + (d_radio->is_b210 ? 2 : 3) * tick_s() +
               d_radio->args.number("burst_gap", 0);
    }

    void begin_burst()
    {
        d_radio->transmitting = d_radio->streaming = d_in_burst = d_first_packet = true;
        const arguments& args = d_radio->args;
        d_fault = args.lists("late", ++d_bursts)      ? fault::late_burst
                  : args.lists("underflow", d_bursts) ? fault::underflow
                                                      : fault::none;
    }

    // Returns the number of samples taken, which is 0 while the air has no room.
    size_t take_packet(const std::vector<const sample*>& samples, size_t length)
    {
        if (d_state == state::discarding || (d_state == state::idle && !start_on_time()))
            return discard(length);
        if (d_fault == fault::underflow)
            length = (length + 1) / 2;
        const shared_air::outcome outcome = d_chains.send(samples, length);
        if (outcome == shared_air::outcome::full)
            return 0;
        if (outcome == shared_air::outcome::late) {
            fail(tx_event::EVENT_CODE_UNDERFLOW, d_radio->air.now());
            return take_packet(samples, length);
        }
        d_free_s = d_chains.next_in_s();
        if (d_fault == fault::underflow) {
            fail(tx_event::EVENT_CODE_UNDERFLOW, d_free_s);
            d_fault = fault::late_packet;
        }
        return length;
    }

    bool start_on_time()
    {
        const bool first = std::exchange(d_first_packet, false);
        const double earliest_s =
            std::max(ready_s(), d_radio->air.now() + duration_s(notice_samples));
        if (d_packet_s && (d_fault == fault::late_burst || d_fault == fault::late_packet)) {
            fail(tx_event::EVENT_CODE_TIME_ERROR, *d_packet_s);
            return false;
        }
        if (d_packet_s && *d_packet_s < earliest_s - tick_s() / 2) {
            d_free_s = earliest_s;
            fail(tx_event::EVENT_CODE_TIME_ERROR, earliest_s);
            return false;
        }
        d_state = state::sending;
        d_queued = d_packet_s && *d_packet_s - earliest_s < queued_within_s;
        d_chains.switch_on(d_packet_s.value_or(earliest_s + untimed_latency_s), first);
        hold();
        return true;
    }

    void fail(tx_event::event_code_t cause, double air_s)
    {
        d_radio->report(cause, air_s, d_channels);
        d_state = d_drops_whole_bursts ? state::discarding : state::idle;
    }

    // A B210 discards two samples a tick, and so catches up. With RFNoC the samples are already at
    // the master clock's rate, so discarding takes as long as sending, and the next packet is late.
    size_t discard(size_t length)
    {
        if (d_fault == fault::late_packet)
            d_fault = fault::none;
        else if (d_fault != fault::late_burst)
            d_free_s +=
                d_radio->is_b210 ? static_cast<double>(length) / 2 * tick_s() : duration_s(length);
        return length;
    }

    // A real converter would not wait for the host, but the air does.
    void hold()
    {
        if (d_state == state::sending)
            d_hold.set(d_chains.next_out_s() - 2 * duration_s(notice_samples));
        else if (d_state == state::idle && d_packet_s)
            d_hold.set(*d_packet_s - 2 * duration_s(notice_samples));
        else
            d_hold.release();
    }

    void end_burst()
    {
        if (d_state == state::sending)
            d_radio->report(tx_event::EVENT_CODE_BURST_ACK, d_free_s, d_channels);
        d_state = state::idle;
        d_in_burst = false;
        d_packet_s.reset();
        d_hold.release(std::exchange(d_queued, false) ? next_burst_wait_s : 0);
    }

    void stop()
    {
        d_radio->transmitting = d_radio->streaming = false;
        d_radio->reading_hold.release();
        d_hold.release();
    }

    const std::shared_ptr<radio_state> d_radio;
    const size_t d_channels;
    const bool d_drops_whole_bursts;
    transmit_chains d_chains;
    shared_air::clock_hold d_hold;
    state d_state = state::idle;
    fault d_fault = fault::none;
    bool d_in_burst = false, d_first_packet = false, d_queued = false;
    size_t d_bursts = 0;
    std::optional<double> d_packet_s; // The air's time of the next packet, if it has one.
    double d_free_s = -std::numeric_limits<double>::infinity(); // When the last packet is done.
};

} // namespace

uhd::tx_streamer::sptr make_tx_streamer(std::shared_ptr<radio_state> radio,
                                        std::vector<size_t> channels, bool drops_whole_bursts)
{
    return std::make_shared<virtual_tx_streamer>(std::move(radio), std::move(channels),
                                                 drops_whole_bursts);
}

} // namespace gr::geocast::virtual_usrp
