// SPDX-License-Identifier: GPL-3.0-or-later
#include "arrival.h"
#include "streamers.h"

#include "dsp/channel/noise.h"

#include <cmath>
#include <list>

namespace gr::geocast::virtual_usrp
{
namespace
{

using rx_metadata = uhd::rx_metadata_t;

constexpr int64_t packet_samples = 1 << 15;
constexpr double buffer_s = 20e-3;

class virtual_rx_streamer : public uhd::rx_streamer
{
public:
    explicit virtual_rx_streamer(std::shared_ptr<radio_state> radio)
        : d_radio(std::move(radio)), d_hold(d_radio->air),
          d_position{d_radio->number("range", 100), d_radio->number("angle", 0)},
          d_noise_level(static_cast<float>(std::sqrt(d_radio->number("noise_power", 0)))),
          d_noise(d_radio->seed)
    {
    }

    size_t get_num_channels() const override { return 1; }
    size_t get_max_num_samps() const override { return packet_samples; }

    void issue_stream_cmd(const uhd::stream_cmd_t& command) override
    {
        const std::lock_guard lock(d_mutex);
        d_arrivals.clear();
        d_next = d_end = 0;
        d_gap_at.reset();
        if (command.stream_mode == uhd::stream_cmd_t::STREAM_MODE_STOP_CONTINUOUS)
            return d_hold.release();
        const double now_s = d_radio->air.now();
        d_rate = d_radio->rx_rate;
        d_start = command.stream_now ? d_radio->from_air(now_s) : command.time_spec;
        d_start_s = d_radio->to_air(d_start);
        if (!command.stream_now && d_start_s < now_s) {
            d_error = rx_metadata::ERROR_CODE_LATE_COMMAND;
            return;
        }
        const bool endless = command.stream_mode == uhd::stream_cmd_t::STREAM_MODE_START_CONTINUOUS;
        d_end = endless ? INT64_MAX : static_cast<int64_t>(command.num_samps);
        hold();
    }

    size_t recv(const buffs_type& buffers, size_t room, rx_metadata& metadata, double timeout_s,
                bool) override
    {
        const std::lock_guard lock(d_mutex);
        metadata.reset();
        int64_t count = 0;
        poll(timeout_s, [&] {
            count = std::min({ready(), packet_samples, static_cast<int64_t>(room)});
            return count > 0 || d_error;
        });
        if (d_error || count <= 0) {
            metadata.error_code = d_error ? d_error : rx_metadata::ERROR_CODE_TIMEOUT;
            d_error = rx_metadata::ERROR_CODE_NONE;
            return 0;
        }
        metadata.has_time_spec = true;
        metadata.time_spec = d_start + uhd::time_spec_t::from_ticks(d_next, d_rate);
        render(static_cast<sample*>(buffers[0]), count);
        d_next += count;
        hold();
        return static_cast<size_t>(count);
    }

    // Pure virtual in newer releases of UHD, and absent from older ones.
    void post_input_action(const std::shared_ptr<uhd::rfnoc::action_info>&, size_t) {}

private:
    double next_s() const { return d_start_s + static_cast<double>(d_next) / d_rate; }

    void hold()
    {
        if (d_next < d_end)
            d_hold.set(next_s() + buffer_s + 1 / d_rate, next_s());
        else
            d_hold.release();
    }

    // Returns the number of samples that the air's clock has passed.
    int64_t ready()
    {
        if (d_next >= d_end)
            return 0;
        const double behind_s = d_radio->air.now() - next_s();
        const auto behind = static_cast<int64_t>(behind_s * d_rate);
        if (behind_s > 2 * (buffer_s + 1 / d_rate))
            lose(behind);
        hold();
        listen();
        if (d_gap_at && *d_gap_at <= d_next) {
            d_gap_at.reset();
            lose(notice_samples);
        }
        return std::min({behind, d_end - d_next, d_gap_at.value_or(d_end) - d_next});
    }

    void lose(int64_t count)
    {
        d_next += count;
        d_error = rx_metadata::ERROR_CODE_OVERFLOW;
    }

    void listen()
    {
        const double carrier_hz =
            d_radio->rx_lo_hz - d_radio->rx_dsp_hz - d_radio->number("cfo", 0);
        while (const std::optional<emission> sent = d_radio->air.next(d_cursor)) {
            const emission::emission_header& header = sent->header;
            const bool in_band = std::abs(header.carrier_hz - carrier_hz) < d_rate / 2;
            if (header.end_s() < next_s() - buffer_s || header.sample_rate != d_rate || !in_band)
                continue;
            const arrival& heard =
                d_arrivals.emplace_back(hear(*sent, d_position, carrier_hz, d_start_s));
            if (header.starts_burst && d_radio->lists("overflow", ++d_bursts))
                d_gap_at = heard.first + static_cast<int64_t>(heard.samples.size() / 2);
        }
    }

    void render(sample* out, int64_t count)
    {
        d_noise.draw(count, [&](const sample* noise, int64_t first, int64_t size) {
            std::transform(noise, noise + size, out + first,
                           [level = d_noise_level](sample unit) { return level * unit; });
        });
        for (const arrival& heard : d_arrivals) {
            const int64_t end = std::min(heard.end(), d_next + count);
            for (int64_t i = std::max(heard.first, d_next); i < end; ++i)
                out[i - d_next] += heard.samples[static_cast<size_t>(i - heard.first)];
        }
        d_arrivals.remove_if([&](const arrival& old) { return old.end() <= d_next + count; });
        std::transform(out, out + count, out, [](sample sum) { return saturated(sum); });
    }

    const std::shared_ptr<radio_state> d_radio;
    shared_air::clock_hold d_hold;
    const position d_position;
    const float d_noise_level;
    dsp::noise_source d_noise;
    std::mutex d_mutex;
    std::list<arrival> d_arrivals;
    uhd::time_spec_t d_start;
    double d_start_s = 0, d_rate = 1;
    int64_t d_next = 0, d_end = 0;
    std::optional<int64_t> d_gap_at;
    uint64_t d_cursor = 0;
    size_t d_bursts = 0;
    rx_metadata::error_code_t d_error = rx_metadata::ERROR_CODE_NONE;
};

} // namespace

uhd::rx_streamer::sptr make_rx_streamer(std::shared_ptr<radio_state> radio)
{
    return std::make_shared<virtual_rx_streamer>(std::move(radio));
}

} // namespace gr::geocast::virtual_usrp
