// SPDX-License-Identifier: GPL-3.0-or-later
#include <gnuradio/geocast/frame_detector.h>

#include "detector_block.h"
#include "dsp/common/checks.h"

namespace gr::geocast
{
namespace
{

class frame_detector_impl final : public frame_detector, public detector_block
{
public:
    frame_detector_impl(const waveform& waveform, double max_cfo_hz, double carrier_hz)
        : gr::block("frame_detector", complex_streams(1), complex_streams(1)),
          detector_block(waveform, max_cfo_hz, carrier_hz)
    {
    }

    std::int64_t unknown_frames() const override { return count_unknown_frames(); }
    std::int64_t swapped_frames() const override { return count_swapped_frames(); }

private:
    sample* claim_samples(index count, const dsp::frame_layout&) override
    {
        return claim_output(count);
    }

    void found(const dsp::detection& frame) override
    {
        tag_frame(frame, frame.sample_count);
        if (frame.timing)
            tag_output(-frame.sample_count, key::symbol_timing, timing_to_pmt(timing_of(frame)));
    }
};

} // namespace

frame_detector::sptr frame_detector::make(const waveform& waveform, double max_cfo_hz,
                                          double carrier_hz)
{
    return gnuradio::make_block_sptr<frame_detector_impl>(dsp::checked(waveform), max_cfo_hz,
                                                          carrier_hz);
}

} // namespace gr::geocast
