// SPDX-License-Identifier: GPL-3.0-or-later
#include <gnuradio/geocast/sdf_precoder.h>

#include "dsp/common/checks.h"
#include "dsp/transmit/steering.h"
#include "ordered_ports.h"
#include "segment_block.h"

#include <deque>
#include <mutex>

namespace gr::geocast
{
namespace
{

class sdf_precoder_impl final : public sdf_precoder, public segment_block, public ordered_ports
{
public:
    sdf_precoder_impl(const waveform& waveform, const antenna_array& array, modulation modulation,
                      position target, wavefront wavefront)
        : gr::block("sdf_precoder", complex_streams(1), complex_streams(1)), d_waveform(waveform),
          d_array(array), d_modulation(modulation), d_wavefront(wavefront), d_targets{{0, target}},
          d_steering(dsp::length(waveform.slots))
    {
        add_ordered_port(key::target, [this](const pmt::pmt_t& message) {
            try {
                set_target(position_from_pmt(message));
            } catch (const std::logic_error& error) {
                d_logger->warn("target ignored: {}", error.what());
            }
        });
    }

    ~sdf_precoder_impl() override { close_ordered_ports(); }

    void set_target(position target) override
    {
        dsp::checked(target);
        const auto turn = take_turn();
        const std::lock_guard lock(d_mutex);
        if (d_targets.back().first_pdu == pdus_queued())
            d_targets.pop_back();
        d_targets.push_back({pdus_queued(), target});
        if (d_targets.size() > most_targets)
            d_targets.pop_front();
        d_retargeted = true;
    }

    void set_calibration(const std::vector<std::complex<double>>& gains,
                         const std::vector<double>& delays_s) override
    {
        const std::lock_guard lock(d_mutex);
        d_calibration = dsp::checked(dsp::calibration{gains, delays_s}, d_waveform);
        d_recalibrated = true;
    }

private:
    // More than an encoder's queue and buffer hold PDUs.
    static constexpr std::size_t most_targets = 1 << 16;

    struct dated_target {
        std::uint64_t first_pdu;
        position target;
    };

    bool starts_segment(const tag_list& tags) const override
    {
        return find(tags, key::packet_len) || find(tags, key::tx_time);
    }

    void open(const tag_list& tags) override
    {
        const pmt::pmt_t own_target = find(tags, key::target);
        const pmt::pmt_t sounding = find(tags, key::sounding);
        d_schedule = schedule_from_tags(tags);
        dsp::check_schedule(d_schedule, d_waveform);
        d_next = 0;
        {
            const std::lock_guard lock(d_mutex);
            const position standing = target_when_sent(tags);
            if (sounding && flag_from_pmt(sounding, "sounding"))
                steer(std::nullopt);
            else if (own_target)
                steer(position_from_pmt(own_target));
            else
                steer(in_burst() || d_retargeted || !d_stream_aimed ? standing : *d_aim);
            d_stream_aimed = !in_burst() && d_aim;
            d_retargeted = false;
        }
        pass_on(0, tags, {key::target, key::antenna_delays});
        if (!d_steering.delays_s().empty())
            tag_delays();
    }

    // frame_encoder gives each PDU's number as the source of its burst's `packet_len`.
    position target_when_sent(const tag_list& tags)
    {
        std::uint64_t pdu = std::numeric_limits<std::uint64_t>::max();
        for (const gr::tag_t& tag : tags)
            if (tag.key == key::packet_len && pmt::is_uint64(tag.srcid))
                pdu = pmt::to_uint64(tag.srcid);
        while (d_targets.size() > 1 && d_targets[1].first_pdu <= pdu)
            d_targets.pop_front();
        return d_targets.front().target;
    }

    // A stream without bursts has no boundary to wait for. A target holds there until the next.
    void note(const tag_list& tags) override
    {
        const pmt::pmt_t target = find(tags, key::target);
        if (in_burst() || !target)
            return pass_on(0, tags);
        pass_on(0, tags, {key::target, key::antenna_delays});
        const std::lock_guard lock(d_mutex);
        steer_stream(position_from_pmt(target));
    }

    void take(const sample* const* inputs, index offset, index count) override
    {
        if (!in_burst() && d_aim && d_next > 0) {
            const std::lock_guard lock(d_mutex);
            if (d_retargeted || d_recalibrated)
                steer_stream(d_retargeted ? target_when_sent({}) : *d_aim);
        }
        d_steering.apply(inputs[0] + offset, d_schedule, d_next, claim_output(count), count);
        d_next += count;
    }

    void steer_stream(position target)
    {
        const std::vector<double> delays_s = d_steering.delays_s();
        steer(target);
        d_stream_aimed = true;
        d_retargeted = false;
        if (d_steering.delays_s() != delays_s)
            tag_delays();
    }

    void steer(std::optional<position> target)
    {
        const bool same = target && d_aim && target->range_m == d_aim->range_m &&
                          target->angle_deg == d_aim->angle_deg;
        if (!std::exchange(d_recalibrated, false) && same)
            return;
        d_aim = target;
        d_steering = target ? dsp::steering(d_waveform, d_array, d_modulation, *target, d_wavefront,
                                            d_calibration)
                            : dsp::steering(dsp::length(d_waveform.slots));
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
    std::deque<dated_target> d_targets;
    dsp::calibration d_calibration;
    bool d_retargeted = false;
    bool d_recalibrated = false;

    std::optional<position> d_aim; // Of d_steering; nothing if that is unsteered.
    bool d_stream_aimed = false;   // Whether d_aim holds on beyond a time tag.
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
