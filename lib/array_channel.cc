// SPDX-License-Identifier: GPL-3.0-or-later
#include <gnuradio/geocast/array_channel.h>

#include "dsp/channel/channel.h"
#include "dsp/common/checks.h"
#include "segment_block.h"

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
          d_channel(array, sample_rate, conditions, seed)
    {
        const pmt::pmt_t port = pmt::mp("position");
        message_port_register_in(port);
        set_msg_handler(port, [this](const pmt::pmt_t& message) {
            try {
                move_to(message);
            } catch (const std::logic_error& error) {
                d_logger->warn("position ignored: {}", error.what());
            }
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

private:
    void move_to(const pmt::pmt_t& position)
    {
        const std::lock_guard lock(d_mutex);
        channel_conditions moved = d_conditions;
        moved.receiver = position_from_pmt(position);
        set_conditions(moved);
    }

    bool starts_segment(const tag_list& tags) const override
    {
        return find(tags, key::packet_len) || find(tags, key::tx_time) ||
               find(tags, key::rx_position);
    }

    void open(const tag_list& tags) override
    {
        if (const pmt::pmt_t position = find(tags, key::rx_position))
            move_to(position);
        if (const pmt::pmt_t time = find(tags, key::tx_time))
            d_channel.set_time(time_from_pmt(time));
        catch_up();
    }

    void take(const sample* const* inputs, index offset, index count) override
    {
        if (!in_burst())
            catch_up();
        d_channel.process(inputs, offset, count, d_output);
    }

    void catch_up()
    {
        const std::lock_guard lock(d_mutex);
        if (std::exchange(d_changed, false))
            d_channel.set_conditions(d_conditions);
        if (const auto stamp = d_channel.take_stamp())
            tag_output(stamp->ahead, key::rx_time, time_to_pmt(stamp->time));
    }

    const antenna_array d_array;
    const double d_sample_rate;

    mutable std::recursive_mutex d_mutex; // Guards the next two.
    channel_conditions d_conditions;
    bool d_changed = false;

    dsp::channel d_channel;
};

} // namespace

array_channel::sptr array_channel::make(const antenna_array& array, double sample_rate,
                                        const channel_conditions& conditions, std::uint64_t seed)
{
    return gnuradio::make_block_sptr<array_channel_impl>(dsp::checked(array), sample_rate,
                                                         conditions, seed);
}

} // namespace gr::geocast
