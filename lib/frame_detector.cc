#include <gnuradio/geocast/frame_detector.h>

#include "dsp/checks.h"
#include "dsp/clock.h"
#include "dsp/detector.h"
#include "segment_block.h"

namespace gr::geocast
{
namespace
{

class frame_detector_impl final : public frame_detector, public segment_block
{
public:
    frame_detector_impl(const waveform& waveform, double max_cfo_hz)
        : gr::block("frame_detector", complex_streams(1), complex_streams(1)),
          d_clock(waveform.sample_rate()),
          d_detector(
              waveform, max_cfo_hz, [this](index count) { return claim_output(count); },
              [this](const dsp::detection& frame) { tag(frame); })
    {
    }

private:
    // A segment is a run of samples with no jump in time.
    bool starts_segment(const tag_list& tags) const override
    {
        const pmt::pmt_t time = find(tags, key::rx_time);
        return time && !dsp::same_time(time_from_pmt(time), d_clock.now());
    }

    index segment_length(const tag_list&) const override { return 0; }

    // A frame begun in the last piece comes out with this one.
    index piece_length(index room) const override { return std::max<index>(room - 8192, 8192); }

    void open(const tag_list& tags) override
    {
        if (const pmt::pmt_t time = find(tags, key::rx_time))
            d_clock.set(time_from_pmt(time));
        d_detector.start(d_clock.now());
    }

    void take(const sample* const* inputs, index offset, index count) override
    {
        d_detector.push(inputs[0] + offset, count);
        d_clock.advance(count);
    }

    void close() override { d_detector.finish(); }

    void tag(const dsp::detection& frame)
    {
        const timing_tag burst{frame.time, frame.timing, dsp::frame_deal(frame.header, 1).lead,
                               dsp::payload_end(frame.header)};
        const index ahead = -frame.sample_count;
        tag_output(ahead, key::packet_len, pmt::from_long(frame.sample_count));
        tag_output(ahead, key::symbol_timing, timing_to_pmt(burst));
        tag_output(ahead, key::frame,
                   frame_to_pmt({frame.raw_header, frame.header, frame.arrival_time,
                                 frame.frequency_offset_hz, frame.snr_db, frame.responses}));
    }

    dsp::stream_clock d_clock;
    dsp::detector d_detector;
};

} // namespace

frame_detector::sptr frame_detector::make(const waveform& waveform, double max_cfo_hz)
{
    return gnuradio::make_block_sptr<frame_detector_impl>(dsp::checked(waveform), max_cfo_hz);
}

} // namespace gr::geocast
