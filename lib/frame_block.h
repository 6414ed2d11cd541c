// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/common/checks.h"
#include "segment_block.h"

namespace gr::geocast
{

// A block that works on one whole frame at a time.
class frame_block : public segment_block
{
protected:
    // How many items the input holds of a frame.
    virtual index input_items(const dsp::heard_frame& frame) = 0;
    virtual void process(dsp::heard_frame& frame, const sample* items) = 0;

    // The frame's tag of this name, or a null pointer.
    const pmt::pmt_t& frames_lost() const { return d_frames_lost; }

private:
    index piece_length(index) const final { return largest_buffer / 2; }

    void open(const tag_list& tags) final
    {
        d_frame = frame_from_tags(tags);
        d_expected = input_items(d_frame);
        if (count_from_tags(tags, key::packet_len) != d_expected)
            throw std::invalid_argument("the burst is not as long as its header says");
        d_frames_lost = find(tags, key::frames_lost);
        d_pieces.clear();
        d_whole = nullptr;
    }

    // A frame that comes in one piece is read where it lies, since close follows at once.
    void take(const sample* const* inputs, index offset, index count) final
    {
        if (count == d_expected)
            d_whole = inputs[0] + offset;
        else
            d_pieces.insert(d_pieces.end(), inputs[0] + offset, inputs[0] + offset + count);
    }

    void close() final
    {
        if (!d_whole)
            d_pieces.resize(d_expected);
        process(d_frame, d_whole ? d_whole : d_pieces.data());
    }

    dsp::heard_frame d_frame{};
    pmt::pmt_t d_frames_lost;
    index d_expected = 0;
    std::vector<sample> d_pieces;
    const sample* d_whole = nullptr;
};

} // namespace gr::geocast
