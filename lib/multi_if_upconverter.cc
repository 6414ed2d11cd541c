// SPDX-License-Identifier: GPL-3.0-or-later
#include <gnuradio/geocast/multi_if_upconverter.h>

#include "dsp/common/checks.h"
#include "dsp/transmit/upconverter.h"
#include "transmit_block.h"

namespace gr::geocast
{
namespace
{

class multi_if_upconverter_impl final : public multi_if_upconverter, public transmit_block
{
public:
    explicit multi_if_upconverter_impl(const waveform& waveform)
        : gr::block("multi_if_upconverter", complex_streams(1),
                    complex_streams(dsp::antenna_count(waveform))),
          transmit_block(waveform.symbol_rate), d_sps(waveform.sps), d_upconverter(waveform)
    {
        set_relative_rate(waveform.sps, 1);
        set_output_multiple(waveform.sps);
        set_output_time(key::tx_time, waveform.sample_rate());
    }

private:
    void open(const tag_list& tags) override
    {
        d_clock.set(tags);
        d_upconverter.start(d_clock.now(), schedule_from_tags(tags), delays_from_tags(tags));
        if (const index symbols = count_from_tags(tags, key::packet_len))
            tag_output(0, key::packet_len, pmt::from_long(symbols * d_sps));
        pass_on(0, tags, {key::packet_len, key::lead_len, key::slot_schedule, key::antenna_delays});
    }

    void note(const tag_list& tags) override
    {
        if (in_burst())
            return pass_on(d_held * d_sps, tags, {key::antenna_delays, key::tx_time});
        d_clock.follow(tags);
        pass_on(d_held * d_sps, tags, {key::antenna_delays});
        if (find(tags, key::antenna_delays))
            d_upconverter.set_delays(delays_from_tags(tags));
    }

    static std::vector<double> delays_from_tags(const tag_list& tags)
    {
        const pmt::pmt_t delays = find(tags, key::antenna_delays);
        return delays ? numbers_from_pmt(delays, 0, "antenna_delays") : std::vector<double>();
    }

    void take(const sample* const* inputs, index offset, index count) override
    {
        d_upconverter.push(inputs[0] + offset, count);
        d_clock.advance(count);
        d_held += count;
    }

    void close() override { d_upconverter.finish(); }

    bool has_output() const override { return d_upconverter.ready() > 0; }

    index give(sample* const* outputs, index offset, index room) override
    {
        const index symbols = std::min(d_upconverter.ready(), room / d_sps);
        d_upconverter.pull(outputs, offset, symbols);
        d_held -= symbols;
        return symbols * d_sps;
    }

    const index d_sps;
    dsp::upconverter d_upconverter;
    index d_held = 0; // Symbols taken and not yet given.
};

} // namespace

multi_if_upconverter::sptr multi_if_upconverter::make(const waveform& waveform)
{
    return gnuradio::make_block_sptr<multi_if_upconverter_impl>(dsp::checked(waveform));
}

} // namespace gr::geocast
