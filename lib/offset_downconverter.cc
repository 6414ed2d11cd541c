// SPDX-License-Identifier: GPL-3.0-or-later
#include <gnuradio/geocast/offset_downconverter.h>

#include "dsp/common/checks.h"
#include "dsp/downconvert/downconverter.h"
#include "segment_block.h"
#include "tag_clock.h"

namespace gr::geocast
{
namespace
{

class offset_downconverter_impl final : public offset_downconverter, public segment_block
{
public:
    offset_downconverter_impl(const waveform& waveform, double timing)
        : gr::block("offset_downconverter", complex_streams(1), complex_streams(1)),
          d_sps(waveform.sps), d_sample_rate(waveform.sample_rate()), d_stream_timing(timing),
          d_clock(key::rx_time, d_sample_rate),
          d_downconverter(waveform, [this](index count) { return claim_output(count); })
    {
        set_relative_rate(1, waveform.sps);
        set_output_time(key::rx_time, waveform.symbol_rate);
    }

private:
    static bool is_frame(const tag_list& tags)
    {
        return find(tags, key::symbol_timing) ||
               (find(tags, key::frame) && find(tags, key::packet_len));
    }

    bool starts_segment(const tag_list& tags) const override
    {
        return is_frame(tags) ||
               (!in_burst() && d_clock.read(tags).kind == tag_clock::change::jump);
    }

    index segment_length(const tag_list& tags) const override
    {
        return is_frame(tags) ? count_from_tags(tags, key::packet_len) : 0;
    }

    void open(const tag_list& tags) override
    {
        const pmt::pmt_t timing = find(tags, key::symbol_timing);
        d_passing = !timing && is_frame(tags); // The equaliser finds its timing.
        if (d_passing)
            return pass_on(0, tags);
        if (timing)
            open_burst(timing_from_pmt(timing));
        else
            open_stream(tags);
        pass_symbol_tags(0, tags);
    }

    void open_burst(const timing_tag& burst)
    {
        d_timing = burst.timing;
        d_downconverter.start(burst.time, d_timing, burst.reference_symbols, burst.symbols);
        tag_output(0, key::packet_len, pmt::from_long(burst.symbols));
    }

    void open_stream(const tag_list& tags)
    {
        if (find(tags, key::rx_time)) {
            d_clock.set(tags);
            tag_output(0, key::rx_time,
                       time_to_pmt(dsp::plus(d_clock.now(), d_stream_timing / d_sample_rate)));
        }
        d_timing = {d_stream_timing, 0};
        d_downconverter.start(d_clock.now(), d_timing);
    }

    // A tag goes to the first symbol that starts on its sample or after it.
    void note(const tag_list& tags) override
    {
        if (d_passing)
            return pass_on(0, tags);
        const double symbol = std::ceil((d_downconverter.samples_taken() - d_timing.first) / d_sps);
        const index given = d_downconverter.symbols_given();
        const index ahead = std::max<index>(static_cast<index>(symbol) - given, 0);
        pass_symbol_tags(ahead, tags);
        if (in_burst())
            return;
        if (const auto time = d_clock.follow(tags); time.kind == tag_clock::change::correction) {
            d_downconverter.retime(time.step_s);
            const double samples =
                d_timing.first + (given + ahead) * d_sps - d_downconverter.samples_taken();
            tag_output(ahead, key::rx_time,
                       time_to_pmt(dsp::plus(d_clock.now(), samples / d_sample_rate)));
        }
    }

    void pass_symbol_tags(index ahead, const tag_list& tags)
    {
        pass_on(ahead, tags, {key::packet_len, key::symbol_timing, key::rx_time});
    }

    void take(const sample* const* inputs, index offset, index count) override
    {
        if (d_passing)
            return dsp::copy_samples(inputs[0] + offset, count, claim_output(count));
        d_downconverter.push(inputs[0] + offset, count);
        d_clock.advance(count);
    }

    void close() override
    {
        if (!d_passing)
            d_downconverter.finish();
    }

    const index d_sps;
    const double d_sample_rate;
    const double d_stream_timing;
    tag_clock d_clock;
    dsp::downconverter d_downconverter;
    dsp::symbol_timing d_timing;
    bool d_passing = false;
};

} // namespace

offset_downconverter::sptr offset_downconverter::make(const waveform& waveform, double timing)
{
    dsp::require_within("timing", timing, 0, dsp::max_timing_samples);
    return gnuradio::make_block_sptr<offset_downconverter_impl>(dsp::checked(waveform), timing);
}

} // namespace gr::geocast
