// SPDX-License-Identifier: GPL-3.0-or-later
#include "frame_sampler.h"

#include "detector_block.h"
#include "dsp/common/checks.h"

namespace gr::geocast
{
namespace
{

class frame_sampler_impl final : public frame_sampler, public detector_block
{
public:
    frame_sampler_impl(const waveform& waveform, double max_cfo_hz, double carrier_hz)
        : gr::block("frame_sampler", complex_streams(1), complex_streams(1)),
          detector_block(waveform, max_cfo_hz, carrier_hz), d_sps(waveform.sps),
          d_downconverter(waveform, [this](index count) { return claim_output(count); })
    {
        set_relative_rate(1, waveform.sps);
        // The decoder stands still while it hands out messages, and this block should not.
        set_min_output_buffer(0, 2 * largest_buffer);
        leave_small_frequencies();
    }

    std::int64_t unknown_frames() const override { return count_unknown_frames(); }
    std::int64_t swapped_frames() const override { return count_swapped_frames(); }

private:
    sample* claim_samples(index count, const dsp::frame_layout& layout) override
    {
        if (!layout.reference_symbols)
            return claim_output(count);
        d_samples.resize(std::max(count, dsp::length(d_samples)));
        return d_samples.data();
    }

    void found(const dsp::detection& frame) override
    {
        set_relative_rate(1, frame.timing ? d_sps : 1);
        if (!frame.timing)
            return tag_frame(frame, frame.sample_count);
        const auto [time, timing, reference_symbols, symbols] = timing_of(frame);
        d_downconverter.remove_frequency(frame.frequency_left);
        d_downconverter.start(time, timing, reference_symbols, symbols);
        d_downconverter.push(frame.samples, frame.sample_count);
        d_downconverter.finish();
        tag_frame(frame, d_downconverter.symbols_given());
    }

    const int d_sps;
    dsp::downconverter d_downconverter;
    dsp::aligned_samples d_samples;
};

} // namespace

std::shared_ptr<frame_sampler> frame_sampler::make(const waveform& waveform, double max_cfo_hz,
                                                   double carrier_hz)
{
    return gnuradio::make_block_sptr<frame_sampler_impl>(dsp::checked(waveform), max_cfo_hz,
                                                         carrier_hz);
}

} // namespace gr::geocast
