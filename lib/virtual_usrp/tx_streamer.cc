// SPDX-License-Identifier: GPL-3.0-or-later
#include "streamers.h"

namespace gr::geocast::virtual_usrp
{
namespace
{

using tx_event = uhd::async_metadata_t;

constexpr size_t packet_samples = 4096;
constexpr double untimed_latency_s = 10e-3;

class virtual_tx_streamer : public uhd::tx_streamer
{
public:
    virtual_tx_streamer(std::shared_ptr<radio_state> radio, std::vector<size_t> channels)
        : d_radio(std::move(radio)), d_channels(std::move(channels)), d_hold(d_radio->air)
    {
        d_radio->transmitting = true;
    }

    ~virtual_tx_streamer() override { stop(); }

    size_t get_num_channels() const override { return d_channels.size(); }
    size_t get_max_num_samps() const override { return packet_samples; }

    size_t send(const buffs_type& buffers, size_t count, const uhd::tx_metadata_t& metadata,
                double timeout_s) override
    {
        if (count == 0 && metadata.end_of_burst && d_state == burst_state::idle) {
            stop();
            return 0;
        }
        if (d_state == burst_state::idle)
            begin_burst(metadata);
        size_t taken = 0;
        poll(timeout_s, [&] {
            while (taken < count && d_state == burst_state::sending) {
                const size_t length = std::min(count - taken, packet_samples);
                if (!emit(buffers, taken, length))
                    return false;
                taken += length;
            }
            taken = count;
            return true;
        });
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
    enum class burst_state { idle, sending, dropping };

    double next_s() const { return d_start_s + static_cast<double>(d_sent) / d_radio->tx_rate; }
    double notice_s() const { return notice_samples / d_radio->tx_rate; }

    void begin_burst(const uhd::tx_metadata_t& metadata)
    {
        d_radio->transmitting = true;
        d_start_s = metadata.has_time_spec ? d_radio->to_air(metadata.time_spec)
                                           : d_radio->air.now() + notice_s() + untimed_latency_s;
        d_sent = 0;
        d_state = burst_state::sending;
        if (d_radio->lists("late", ++d_bursts))
            drop(tx_event::EVENT_CODE_TIME_ERROR, d_start_s);
        else
            hold();
    }

    // A real converter would not wait for the host, but the air does.
    void hold() { d_hold.set(next_s() - 2 * notice_s()); }

    // Returns false if the air has no room yet.
    bool emit(const buffs_type& buffers, size_t first, size_t length)
    {
        const bool starved = d_radio->lists("underflow", d_bursts);
        if (starved)
            length = (length + 1) / 2;
        emission sent{{next_s(), d_radio->tx_rate, d_radio->tx_lo_hz + d_radio->tx_dsp_hz,
                       d_channels.size(), length, d_sent == 0},
                      {},
                      {}};
        const std::vector<tx_chain> chains = d_radio->chains();
        int clipped = 0;
        for (size_t n = 0; n < d_channels.size(); ++n) {
            sent.chains.push_back(chains[d_channels[n]]);
            const sample* samples = static_cast<const sample*>(buffers[n]) + first;
            for (size_t i = 0; i < length; ++i)
                clipped += sent.samples.emplace_back(saturated(samples[i])) != samples[i];
        }
        switch (d_radio->air.send(sent, notice_s())) {
        case shared_air::outcome::full:
            hold();
            return false;
        case shared_air::outcome::late:
            drop(d_sent ? tx_event::EVENT_CODE_UNDERFLOW : tx_event::EVENT_CODE_TIME_ERROR,
                 d_radio->air.now());
            return true;
        case shared_air::outcome::sent:
            break;
        }
        d_radio->clipped_samples += clipped;
        d_sent += length;
        hold();
        if (starved)
            drop(tx_event::EVENT_CODE_UNDERFLOW, next_s());
        return true;
    }

    void drop(tx_event::event_code_t cause, double air_s)
    {
        d_radio->report(cause, air_s, d_channels.size());
        d_state = burst_state::dropping;
        d_hold.release();
    }

    void end_burst()
    {
        if (d_state == burst_state::sending)
            d_radio->report(tx_event::EVENT_CODE_BURST_ACK, next_s(), d_channels.size());
        d_state = burst_state::idle;
        d_hold.release();
    }

    void stop()
    {
        d_radio->transmitting = false;
        d_radio->reading_hold.release();
    }

    const std::shared_ptr<radio_state> d_radio;
    const std::vector<size_t> d_channels;
    shared_air::clock_hold d_hold;
    burst_state d_state = burst_state::idle;
    double d_start_s = 0;
    size_t d_sent = 0, d_bursts = 0;
};

} // namespace

uhd::tx_streamer::sptr make_tx_streamer(std::shared_ptr<radio_state> radio,
                                        std::vector<size_t> channels)
{
    return std::make_shared<virtual_tx_streamer>(std::move(radio), std::move(channels));
}

} // namespace gr::geocast::virtual_usrp
