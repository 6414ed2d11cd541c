// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/detect/detector.h"
#include "loss_tracker.h"
#include "segment_block.h"
#include "tag_clock.h"

namespace gr::geocast
{

// A block that finds the frames in its input.
class detector_block : public segment_block
{
protected:
    detector_block(const waveform& waveform, double max_cfo_hz, double carrier_hz)
        : d_sps(waveform.sps), d_clock(key::rx_time, waveform.sample_rate()),
          d_losses(waveform.symbol_rate),
          d_detector(
              waveform, max_cfo_hz,
              [this](index count, const dsp::frame_layout& layout) {
                  return claim_samples(count, layout);
              },
              [this](const dsp::detection& frame) {
                  if (frame.iq_swapped && d_swapped_frames++ == 0)
                      d_logger->warn("I and Q are swapped; the receiver swaps them back");
                  found(frame);
              },
              carrier_hz)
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
        const dsp::frame_layout& layout = found.frame.layout;
        const index symbols = layout.end + layout.tail / 2; // The last pulses reach into the tail.
        const auto [missed, cut] =
            d_losses.add_frame(found.frame, found.position, found.position + symbols * d_sps);
        if (missed > 0 || cut)
            tag_output(-count, key::frames_lost,
                       pmt::cons(pmt::from_long(missed), pmt::from_bool(cut)));
    }

    static timing_tag timing_of(const dsp::detection& found)
    {
        const dsp::frame_layout& layout = found.frame.layout;
        return {found.time, *found.timing, *layout.reference_symbols, layout.payload_end};
    }

    void leave_small_frequencies() { d_detector.leave_small_frequencies(); }

    index count_unknown_frames() const { return d_detector.unknown_frames(); }
    index count_swapped_frames() const { return d_swapped_frames; }

private:
    // No tag ends a frame: one that has lost samples fails its CRC.
    bool starts_segment(const tag_list&) const final { return false; }
    index segment_length(const tag_list&) const final { return 0; }

    // A frame begun in the last piece comes out with this one.
    index piece_length(index room) const final
    {
        return std::max<index>(static_cast<index>(room / relative_rate()) - 8192, 8192);
    }

    void open(const tag_list& tags) final
    {
        d_clock.set(tags);
        d_detector.start(d_clock.now());
        d_losses.restart();
        d_position = 0;
    }

    void note(const tag_list& tags) final
    {
        const auto [change, step_s, exact] = d_clock.follow(tags);
        if (change == tag_clock::change::correction && !exact)
            d_detector.retime(step_s);
        else if (change != tag_clock::change::none)
            d_detector.jump(d_clock.now());
        // When our own blocks jump in time, they skip only silence.
        if (change == tag_clock::change::jump && !exact)
            d_losses.add_gap(d_position, 0);
        if (const index count = count_from_tags(tags, key::samples_lost))
            d_losses.add_gap(d_position, count);
    }

    void take(const sample* const* inputs, index offset, index count) final
    {
        d_detector.push(inputs[0] + offset, count);
        d_clock.advance(count);
        d_position += count;
    }

    void close() final { d_detector.finish(); }

    const index d_sps;
    tag_clock d_clock;
    loss_tracker d_losses;
    index d_position = 0; // Of the next sample in the run.
    std::atomic<index> d_swapped_frames = 0;
    dsp::detector d_detector;
};

} // namespace gr::geocast
