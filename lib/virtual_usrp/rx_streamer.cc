// SPDX-License-Identifier: GPL-3.0-or-later
#include "listener.h"
#include "streamers.h"

#include <utility>

namespace gr::geocast::virtual_usrp
{
namespace
{

using rx_metadata = uhd::rx_metadata_t;

constexpr size_t packet_samples = 1 << 15;

class virtual_rx_streamer : public uhd::rx_streamer
{
public:
    explicit virtual_rx_streamer(std::shared_ptr<radio_state> radio)
        : d_radio(std::move(radio)), d_listener(d_radio->air, d_radio->args, d_radio->seed)
    {
    }

    size_t get_num_channels() const override { return 1; }
    size_t get_max_num_samps() const override { return packet_samples; }

    void issue_stream_cmd(const uhd::stream_cmd_t& command) override
    {
        const std::lock_guard lock(d_mutex);
        device_clock& clock = d_radio->clock;
        d_listener.stop();
        d_radio->streaming = command.stream_mode != uhd::stream_cmd_t::STREAM_MODE_STOP_CONTINUOUS;
        if (!d_radio->streaming)
            return;
        const int64_t now = clock.ticks_at(d_radio->air.now());
        const int64_t start = command.stream_now ? now : clock.to_ticks(command.time_spec);
        if ((d_late = start < now))
            return;
        d_start_s = clock.air_time(start);
        d_true_rate = d_radio->sample_rate(d_radio->rx) * clock.speed;
        const bool endless = command.stream_mode == uhd::stream_cmd_t::STREAM_MODE_START_CONTINUOUS;
        d_listener.start(d_start_s, d_true_rate,
                         endless ? INT64_MAX : static_cast<int64_t>(command.num_samps));
    }

    size_t recv(const buffs_type& buffers, size_t room, rx_metadata& metadata, double timeout_s,
                bool) override
    {
        const std::lock_guard lock(d_mutex);
        metadata.reset();
        if (std::exchange(d_late, false)) {
            metadata.error_code = rx_metadata::ERROR_CODE_LATE_COMMAND;
            return 0;
        }
        const signal_path& path = d_radio->rx;
        const double speed = d_radio->clock.speed;
        d_listener.tune((path.lo_hz - path.dsp_hz) * speed, path.lo_hz * speed);
        const int64_t count = d_listener.wait(std::min(room, packet_samples), timeout_s);
        const bool overflowed = d_listener.take_overflow();
        if (count == 0) {
            metadata.error_code =
                overflowed ? rx_metadata::ERROR_CODE_OVERFLOW : rx_metadata::ERROR_CODE_TIMEOUT;
            return 0;
        }
        metadata.has_time_spec = true;
        metadata.time_spec = d_radio->clock.time_at(
            d_start_s + static_cast<double>(d_listener.next()) / d_true_rate);
        sample* out = static_cast<sample*>(buffers[0]);
        d_listener.read(out, count);
        std::transform(out, out + count, out, [](sample sum) { return saturated(sum); });
        return static_cast<size_t>(count);
    }

    // Pure virtual in newer releases of UHD, and absent from older ones.
    void post_input_action(const std::shared_ptr<uhd::rfnoc::action_info>&, size_t) {}

private:
    const std::shared_ptr<radio_state> d_radio;
    listener d_listener;
    std::mutex d_mutex;
    double d_start_s = 0, d_true_rate = 1;
    bool d_late = false;
};

} // namespace

uhd::rx_streamer::sptr make_rx_streamer(std::shared_ptr<radio_state> radio)
{
    return std::make_shared<virtual_rx_streamer>(std::move(radio));
}

} // namespace gr::geocast::virtual_usrp
