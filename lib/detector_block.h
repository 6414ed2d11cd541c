// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/common/clock.h"
#include "dsp/detect/detector.h"
#include "segment_block.h"

namespace gr::geocast
{

// A block that finds the frames in its input.
class detector_block : public segment_block
{
protected:
    detector_block(const waveform& waveform, double max_cfo_hz)
        : d_clock(waveform.sample_rate()),
          d_detector(
              waveform, max_cfo_hz, [this](index count) { return claim_samples(count); },
              [this](const dsp::detection& frame) { found(frame); })
    {
    }

    // Room for the samples of the frame that is `found` next.
    virtual sample* claim_samples(index count) = 0;
    virtual void found(const dsp::detection& frame) = 0;

    // Tags the last `count` items of the output as this frame.
    void tag_frame(const dsp::detection& frame, index count)
    {
        tag_output(-count, key::packet_len, pmt::from_long(count));
        tag_output(-count, key::frame,
                   frame_to_pmt({frame.raw_header, frame.header, frame.arrival_time,
                                 frame.frequency_offset_hz, frame.snr_db, frame.responses}));
    }

    static timing_tag timing_of(const dsp::detection& frame)
    {
        return {frame.time, frame.timing, dsp::frame_deal(frame.header, 1).lead,
                dsp::payload_end(frame.header)};
    }

private:
    // A segment is a run of samples with no jump in time.
    bool starts_segment(const tag_list& tags) const final
    {
        const pmt::pmt_t time = find(tags, key::rx_time);
        return time && !dsp::same_time(time_from_pmt(time), d_clock.now());
    }

    index segment_length(const tag_list&) const final { return 0; }

    // A frame begun in the last piece comes out with this one.
    index piece_length(index room) const final
    {
        return std::max<index>(static_cast<index>(room / relative_rate()) - 8192, 8192);
    }

    void open(const tag_list& tags) final
    {
        if (const pmt::pmt_t time = find(tags, key::rx_time))
            d_clock.set(time_from_pmt(time));
        d_detector.start(d_clock.now());
    }

    void take(const sample* const* inputs, index offset, index count) final
    {
        d_detector.push(inputs[0] + offset, count);
        d_clock.advance(count);
    }

    void close() final { d_detector.finish(); }

    dsp::stream_clock d_clock;
    dsp::detector d_detector;
};

} // namespace gr::geocast
