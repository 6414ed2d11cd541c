// SPDX-License-Identifier: GPL-3.0-or-later
#include <gnuradio/geocast/array_channel.h>

#include "dsp/channel/channel.h"
#include "dsp/common/checks.h"
#include "segment_block.h"
#include "tag_clock.h"

#include <mutex>

namespace gr::geocast
{
namespace
{

class array_channel_impl final : public array_channel, public segment_block
{
public:
    array_channel_impl(const antenna_array& array, double sample_rate,
                       const channel_conditions& conditions, std::uint64_t seed)
        : gr::block("array_channel", complex_streams(static_cast<int>(array.positions_m.size())),
                    complex_streams(1)),
          d_array(array), d_sample_rate(sample_rate), d_conditions(conditions),
          d_channel(array, sample_rate, conditions, seed), d_clock(key::tx_time, sample_rate)
    {
        set_output_time(key::rx_time, sample_rate);
        const pmt::pmt_t port = pmt::mp("position");
        message_port_register_in(port);
        set_msg_handler(port, [this](const pmt::pmt_t& message) {
            unless_malformed("position", [&] { move_to(message); });
        });
    }

    channel_conditions conditions() const override
    {
        const std::lock_guard lock(d_mutex);
        return d_conditions;
    }

    void set_conditions(const channel_conditions& conditions) override
    {
        dsp::trace(d_array, d_sample_rate, conditions); // Refuses here, in the caller's thread.
        const std::lock_guard lock(d_mutex);
        d_conditions = conditions;
        d_changed = true;
    }

    double lag_samples() const override
    {
        return dsp::trace(d_array, d_sample_rate, conditions()).reference_lag;
    }

    void update(const std::function<void(channel_conditions&)>& change) override
    {
        const std::lock_guard lock(d_mutex);
        channel_conditions changed = d_conditions;
        change(changed);
        set_conditions(changed);
    }

private:
    template <class Step>
    void unless_malformed(const char* what, Step step)
    {
        try {
            step();
        } catch (const std::logic_error& error) {
            d_logger->warn("{} ignored: {}", what, error.what());
        }
    }

    void move_to(const pmt::pmt_t& position)
    {
        update([&](channel_conditions& moved) { moved.receiver = position_from_pmt(position); });
    }

    // Echoes reach from one burst into the next, so the whole stream is one segment.
    bool starts_segment(const tag_list&) const override { return false; }
    index segment_length(const tag_list&) const override { return 0; }
    void open(const tag_list& tags) override { note(tags); }

    void note(const tag_list& tags) override
    {
        const pmt::pmt_t position = find(tags, key::rx_position), time = find(tags, key::tx_time);
        if (!position && !time && !find(tags, key::packet_len))
            return;
        if (position)
            unless_malformed("rx_position tag", [&] { move_to(position); });
        const index length = count_from_tags(tags, key::packet_len);
        // A frame ends in silence. If the last has not, a filter has delayed it against its tags,
        // and to let the paths run out here would tear it.
        const bool frame_goes_on = d_has_frames && !d_silent;
        const auto reading = d_clock.follow(tags);
        if (length > 0) {
            d_burst_left = length;
            d_has_frames = reading.exact;
            d_clock.set(tags);
        }
        if (time && frame_goes_on)
            d_channel.relabel_time(d_clock.now());
        else if (time)
            d_channel.set_time(d_clock.now(), d_output);
        catch_up(length > 0 && !frame_goes_on);
    }

    void take(const sample* const* inputs, index offset, index count) override
    {
        const index in_burst = std::min(count, d_burst_left);
        d_burst_left -= in_burst;
        d_channel.process(inputs, offset, in_burst, d_output);
        d_clock.advance(count);
        d_after_burst = in_burst == count;
        d_silent = std::all_of(inputs, inputs + d_array.positions_m.size(),
                               [&](auto input) { return input[offset + count - 1] == sample{}; });
        if (!d_after_burst) {
            catch_up(false);
            d_channel.process(inputs, offset + in_burst, count - in_burst, d_output);
        }
    }

    void close() override
    {
        if (d_after_burst)
            d_channel.run_out(d_output);
        else
            d_channel.run_out_to_cut(d_output);
    }

    void catch_up(bool between_bursts)
    {
        const std::lock_guard lock(d_mutex);
        if (std::exchange(d_changed, false)) {
            if (between_bursts)
                d_channel.set_conditions(d_conditions, d_output);
            else
                d_channel.set_conditions(d_conditions);
        }
        if (const auto stamp = d_channel.take_stamp())
            tag_output(stamp->ahead, key::rx_time, time_to_pmt(stamp->time));
    }

    const antenna_array d_array;
    const double d_sample_rate;

    mutable std::recursive_mutex d_mutex; // Guards the next two.
    channel_conditions d_conditions;
    bool d_changed = false;

    dsp::channel d_channel;
    tag_clock d_clock;
    index d_burst_left = 0;
    bool d_has_frames = false;  // Whether the last burst came from frame_encoder.
    bool d_silent = true;       // Whether the last sample was 0 on every antenna.
    bool d_after_burst = false; // Whether the last sample belonged to a burst.
};

} // namespace

array_channel::sptr array_channel::make(const antenna_array& array, double sample_rate,
                                        const channel_conditions& conditions, std::uint64_t seed)
{
    return gnuradio::make_block_sptr<array_channel_impl>(dsp::checked(array), sample_rate,
                                                         conditions, seed);
}

} // namespace gr::geocast
