// SPDX-License-Identifier: GPL-3.0-or-later
#include <gnuradio/geocast/sdf_precoder.h>

#include "dsp/common/checks.h"
#include "dsp/transmit/steering.h"
#include "ordered_ports.h"
#include "transmit_block.h"

#include <deque>
#include <mutex>

namespace gr::geocast
{
namespace
{

// The number that frame_encoder gives as a tag's source: for `packet_len` the count of PDUs before
// this one, and for a `target` that its setter or port gave, the count of targets.
std::optional<std::uint64_t> source_number(const tag_list& tags, const pmt::pmt_t& key)
{
    const gr::tag_t* const tag = find_tag(tags, key);
    if (tag && tag->srcid && pmt::is_uint64(tag->srcid))
        return pmt::to_uint64(tag->srcid);
    return std::nullopt;
}

class sdf_precoder_impl final : public sdf_precoder, public transmit_block, public ordered_ports
{
public:
    sdf_precoder_impl(const waveform& waveform, const antenna_array& array, modulation modulation,
                      position target, wavefront wavefront)
        : gr::block("sdf_precoder", complex_streams(1), complex_streams(1)),
          transmit_block(waveform.symbol_rate), d_waveform(waveform), d_array(array),
          d_modulation(modulation), d_wavefront(wavefront), d_settings{{0, 0, target}},
          d_steering(dsp::length(waveform.slots))
    {
        set_output_time(key::tx_time, waveform.symbol_rate);
        add_ordered_port(key::target, [this](const pmt::pmt_t& message) {
            try {
                add_setting(position_from_pmt(message));
            } catch (const std::logic_error& error) {
                d_logger->warn("target refused, and with it all that names none: {}", error.what());
                add_setting(std::nullopt);
            }
        });
    }

    ~sdf_precoder_impl() override { close_ordered_ports(); }

    void set_target(position target) override
    {
        dsp::checked(target);
        const auto turn = take_turn();
        add_setting(target);
    }

    void set_calibration(const std::vector<std::complex<double>>& gains,
                         const std::vector<double>& delays_s) override
    {
        const std::lock_guard lock(d_mutex);
        d_calibration = dsp::checked(dsp::calibration{gains, delays_s}, d_waveform);
        d_recalibrated = true;
    }

private:
    // Far more than an encoder's queue and buffer hold PDUs.
    static constexpr std::size_t most_settings = 1 << 16;

    struct setting {
        std::uint64_t first_pdu;
        std::uint64_t number;           // Among the targets that any block was given.
        std::optional<position> target; // Nothing if it was refused.
    };

    // Called during a turn.
    void add_setting(std::optional<position> target)
    {
        const std::lock_guard lock(d_mutex);
        if (d_settings.back().first_pdu == events().pdus)
            d_settings.pop_back();
        d_settings.push_back({events().pdus, ++events().targets, target});
        if (d_settings.size() > most_settings)
            d_settings.pop_front();
        d_retargeted = true;
    }

    // A sender that waits for room can be overtaken, so PDUs need not come in order.
    setting setting_when_sent(const tag_list& tags) const
    {
        const auto later = std::upper_bound(
            d_settings.begin(), d_settings.end(),
            source_number(tags, key::packet_len).value_or(UINT64_MAX),
            [](std::uint64_t pdu, const setting& each) { return pdu < each.first_pdu; });
        return later == d_settings.begin() ? setting{} : *std::prev(later);
    }

    void open(const tag_list& tags) override
    {
        const pmt::pmt_t sounding = find(tags, key::sounding);
        const bool unsteered = sounding && flag_from_pmt(sounding, "sounding");
        d_schedule = schedule_from_tags(tags);
        dsp::check_schedule(d_schedule, d_waveform);
        {
            const std::lock_guard lock(d_mutex);
            const auto target = in_burst() ? burst_target(tags) : stream_target(tags);
            dsp::require(target || unsteered || !in_burst(), "its target was refused");
            d_unsteered = unsteered;
            steer(target);
        }
        d_clock.set(tags);
        d_next = 0;
        pass_on(0, tags, {key::target, key::antenna_delays});
        if (!d_steering.delays_s().empty())
            tag_delays();
    }

    // A message's own target comes first, and then the later of the encoder's and this block's.
    std::optional<position> burst_target(const tag_list& tags) const
    {
        const setting standing = setting_when_sent(tags);
        const pmt::pmt_t tagged = find(tags, key::target);
        if (tagged && source_number(tags, key::target).value_or(UINT64_MAX) > standing.number)
            return position_from_pmt(tagged);
        return standing.target;
    }

    // A stream without bursts has no boundary to wait for. A target holds there until the next.
    std::optional<position> stream_target(const tag_list& tags)
    {
        if (const pmt::pmt_t tagged = find(tags, key::target))
            d_stream_target = position_from_pmt(tagged);
        else if (d_retargeted)
            d_stream_target = d_settings.back().target;
        d_retargeted = false;
        return d_stream_target;
    }

    void note(const tag_list& tags) override
    {
        pass_on(0, tags, {key::target, key::antenna_delays});
        if (in_burst())
            return;
        d_clock.follow(tags);
        steer_stream(tags);
    }

    void take(const sample* const* inputs, index offset, index count) override
    {
        if (!in_burst() && d_next > 0)
            steer_stream({});
        sample* const out = claim_output(count);
        if (d_aim || d_unsteered)
            d_steering.apply(inputs[0] + offset, d_schedule, d_next, out, count);
        else
            std::fill_n(out, count, sample{});
        d_next += count;
        d_clock.advance(count);
    }

    void steer_stream(const tag_list& tags)
    {
        const std::lock_guard lock(d_mutex);
        const std::vector<double> delays_s = d_steering.delays_s();
        const auto target = stream_target(tags);
        d_unsteered = d_unsteered && !find(tags, key::target);
        steer(target);
        if (d_steering.delays_s() != delays_s)
            tag_delays();
    }

    void steer(std::optional<position> target)
    {
        if (d_unsteered)
            target.reset();
        const bool same = target && d_aim ? target->range_m == d_aim->range_m &&
                                                target->angle_deg == d_aim->angle_deg
                                          : !target && !d_aim;
        if (same && !d_recalibrated)
            return;
        d_steering = target ? dsp::steering(d_waveform, d_array, d_modulation, *target, d_wavefront,
                                            d_calibration)
                            : dsp::steering(dsp::length(d_waveform.slots));
        d_aim = target;
        d_recalibrated = false;
    }

    void tag_delays()
    {
        const auto& delays_s = d_steering.delays_s();
        tag_output(0, key::antenna_delays, pmt::init_f64vector(delays_s.size(), delays_s));
    }

    const waveform d_waveform;
    const antenna_array d_array;
    const modulation d_modulation;
    const wavefront d_wavefront;

    std::mutex d_mutex; // Guards the next four.
    std::deque<setting> d_settings;
    dsp::calibration d_calibration;
    bool d_retargeted = true;
    bool d_recalibrated = false;

    std::optional<position> d_stream_target;
    std::optional<position> d_aim; // Of d_steering. With none, only a sounding is let through.
    bool d_unsteered = false;
    dsp::slot_schedule d_schedule;
    dsp::steering d_steering;
    index d_next = 0;
};

} // namespace

sdf_precoder::sptr sdf_precoder::make(const waveform& waveform, const antenna_array& array,
                                      modulation modulation, position target, wavefront steering)
{
    dsp::require(dsp::antenna_count(dsp::checked(waveform)) ==
                     dsp::length(dsp::checked(array).positions_m),
                 "positions: give one for each antenna");
    return gnuradio::make_block_sptr<sdf_precoder_impl>(waveform, array, dsp::checked(modulation),
                                                        dsp::checked(target), steering);
}

} // namespace gr::geocast
