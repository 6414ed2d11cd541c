// SPDX-License-Identifier: GPL-3.0-or-later
#include <gnuradio/geocast/sdf_precoder.h>

#include "dsp/common/checks.h"
#include "dsp/transmit/steering.h"
#include "segment_block.h"

#include <mutex>

namespace gr::geocast
{
namespace
{

class sdf_precoder_impl final : public sdf_precoder, public segment_block
{
public:
    sdf_precoder_impl(const waveform& waveform, const antenna_array& array, modulation modulation,
                      position target, wavefront wavefront)
        : gr::block("sdf_precoder", complex_streams(1), complex_streams(1)), d_waveform(waveform),
          d_array(array), d_modulation(modulation), d_wavefront(wavefront), d_target(target),
          d_deal{dsp::length(waveform.slots)}, d_steering(d_deal.slots)
    {
        message_port_register_in(key::target);
        set_msg_handler(key::target, [this](const pmt::pmt_t& message) {
            try {
                set_target(position_from_pmt(message));
            } catch (const std::logic_error& error) {
                d_logger->warn("target ignored: {}", error.what());
            }
        });
    }

    void set_target(position target) override
    {
        const std::lock_guard lock(d_mutex);
        d_target = dsp::checked(target);
        d_stale = true;
    }

    void set_calibration(const std::vector<std::complex<double>>& gains,
                         const std::vector<double>& delays_s) override
    {
        const std::lock_guard lock(d_mutex);
        d_calibration = dsp::checked(dsp::calibration{gains, delays_s}, d_waveform);
        d_stale = true;
    }

private:
    bool starts_segment(const tag_list& tags) const override
    {
        return find(tags, key::packet_len) || find(tags, key::tx_time);
    }

    void open(const tag_list& tags) override
    {
        const pmt::pmt_t own_target = find(tags, key::target);
        const pmt::pmt_t sounding = find(tags, key::sounding);
        d_deal.lead = count_from_tags(tags, key::lead_len);
        d_next = 0;
        {
            const std::lock_guard lock(d_mutex);
            const bool unsteered = sounding && pmt::is_true(sounding);
            if (unsteered)
                d_steering = dsp::steering(d_deal.slots);
            else if (own_target || d_stale)
                steer(own_target ? position_from_pmt(own_target) : d_target);
            d_stale = unsteered || own_target;
        }
        pass_on(0, tags, {key::target, key::antenna_delays});
        if (const auto& delays_s = d_steering.delays_s(); !delays_s.empty())
            tag_output(0, key::antenna_delays, pmt::init_f64vector(delays_s.size(), delays_s));
    }

    void note(const tag_list& tags) override { pass_on(0, tags); }

    void take(const sample* const* inputs, index offset, index count) override
    {
        if (!in_burst()) { // A stream without bursts has no boundary to wait for.
            const std::lock_guard lock(d_mutex);
            if (std::exchange(d_stale, false))
                steer(d_target);
        }
        d_steering.apply(inputs[0] + offset, d_deal, d_next, claim_output(count), count);
        d_next += count;
    }

    void steer(position target)
    {
        d_steering =
            dsp::steering(d_waveform, d_array, d_modulation, target, d_wavefront, d_calibration);
    }

    const waveform d_waveform;
    const antenna_array d_array;
    const modulation d_modulation;
    const wavefront d_wavefront;

    std::mutex d_mutex; // Guards the next three.
    position d_target;
    dsp::calibration d_calibration;
    bool d_stale = true; // Whether d_steering is for something else than these.

    dsp::deal d_deal;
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
