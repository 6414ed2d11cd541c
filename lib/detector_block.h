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
        : d_sample_rate(waveform.sample_rate()), d_clock(d_sample_rate),
          d_detector(
              waveform, max_cfo_hz,
              [this](index count, const dsp::frame_layout& layout) {
                  return claim_samples(count, layout);
              },
              [this](const dsp::detection& frame) { found(frame); })
    {
    }

    // Room for the samples of the frame that is `found` next.
    virtual sample* claim_samples(index count, const dsp::frame_layout& layout) = 0;
    virtual void found(const dsp::detection& frame) = 0;

    // Tags the last `count` items of the output as this frame.
    void tag_frame(const dsp::detection& found, index count)
    {
        tag_output(-count, key::packet_len, pmt::from_long(count));
        tag_output(-count, key::frame, frame_to_pmt(found.frame));
    }

    static timing_tag timing_of(const dsp::detection& found)
    {
        const dsp::frame_layout& layout = found.frame.layout;
        return {found.time, *found.timing, *layout.reference_symbols, layout.payload_end};
    }

    index count_unknown_frames() const { return d_detector.unknown_frames(); }

private:
    // A segment is a run of samples with no jump in the time that the radio itself keeps.
    bool starts_segment(const tag_list& tags) const final
    {
        const pmt::pmt_t time = find(tags, key::rx_time);
        if (!time)
            return false;
        const double step_s = dsp::since(time_from_pmt(time), d_clock.now());
        return std::abs(step_s + correction_s(tags) - d_correction_s) >= 0.5 / d_sample_rate;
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
            set_clock(time, tags);
        d_detector.start(d_clock.now());
    }

    // A time that does not start a segment corrects the clock, and ends no frame.
    void note(const tag_list& tags) final
    {
        const pmt::pmt_t time = find(tags, key::rx_time);
        if (!time || dsp::same_time(time_from_pmt(time), d_clock.now()))
            return;
        d_detector.retime(dsp::since(time_from_pmt(time), d_clock.now()));
        set_clock(time, tags);
    }

    void set_clock(const pmt::pmt_t& time, const tag_list& tags)
    {
        d_clock.set(time_from_pmt(time));
        d_correction_s = correction_s(tags);
    }

    static double correction_s(const tag_list& tags)
    {
        const pmt::pmt_t value = find(tags, key::clock_offset);
        return value && pmt::is_real(value) && std::isfinite(pmt::to_double(value))
                   ? pmt::to_double(value)
                   : 0;
    }

    void take(const sample* const* inputs, index offset, index count) final
    {
        d_detector.push(inputs[0] + offset, count);
        d_clock.advance(count);
    }

    void close() final { d_detector.finish(); }

    const double d_sample_rate;
    dsp::stream_clock d_clock;
    double d_correction_s = 0; // What has been taken off the clock.
    dsp::detector d_detector;
};

} // namespace gr::geocast
