// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/common/checks.h"
#include "dsp/frame/frame_format.h"
#include "segment_block.h"

namespace gr::geocast
{

// A block that works on the symbols of one whole frame at a time.
class frame_block : public segment_block
{
protected:
    // The input holds each frame from symbol `first_symbol` to the end of its payload.
    explicit frame_block(index first_symbol) : d_first_symbol(first_symbol) {}

    virtual void process(frame_tag& frame, const sample* symbols, index count) = 0;

private:
    index piece_length(index) const final { return largest_buffer / 2; }

    void open(const tag_list& tags) final
    {
        d_frame = frame_from_pmt(find(tags, key::frame));
        if (count_from_tags(tags, key::packet_len) != expected())
            throw std::invalid_argument("the burst is not as long as its header says");
        d_pieces.clear();
        d_whole = nullptr;
    }

    // A frame that comes in one piece is read where it lies, since close follows at once.
    void take(const sample* const* inputs, index offset, index count) final
    {
        if (count == expected())
            d_whole = inputs[0] + offset;
        else
            d_pieces.insert(d_pieces.end(), inputs[0] + offset, inputs[0] + offset + count);
    }

    void close() final
    {
        if (!d_whole)
            d_pieces.resize(expected());
        process(d_frame, d_whole ? d_whole : d_pieces.data(), expected());
    }

    index expected() const { return dsp::payload_end(d_frame.header) - d_first_symbol; }

    const index d_first_symbol;
    frame_tag d_frame{};
    std::vector<sample> d_pieces;
    const sample* d_whole = nullptr;
};

} // namespace gr::geocast
