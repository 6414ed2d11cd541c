#pragma once

#include "dsp/checks.h"
#include "dsp/frame_format.h"
#include "segment_block.h"

namespace gr::geocast
{

// A block that works on the symbols of one whole frame at a time.
class frame_block : public segment_block
{
protected:
    // The input holds each frame from symbol `first_symbol` to the end of its payload.
    explicit frame_block(index first_symbol) : d_first_symbol(first_symbol) {}

    virtual void process(frame_tag& frame, std::vector<sample>& symbols) = 0;

private:
    void open(const tag_list& tags) final
    {
        d_frame = frame_from_pmt(find(tags, key::frame));
        if (count_from_tags(tags, key::packet_len) != expected())
            throw std::invalid_argument("the burst is not as long as its header says");
        d_symbols.resize(expected());
        d_taken = 0;
    }

    void take(const sample* const* inputs, index offset, index count) final
    {
        dsp::copy_samples(inputs[0] + offset, count, d_symbols.data() + d_taken);
        d_taken += count;
    }

    void close() final
    {
        std::fill(d_symbols.begin() + d_taken, d_symbols.end(), sample{});
        process(d_frame, d_symbols);
    }

    index expected() const { return dsp::payload_end(d_frame.header) - d_first_symbol; }

    const index d_first_symbol;
    frame_tag d_frame{};
    std::vector<sample> d_symbols;
    index d_taken = 0;
};

} // namespace gr::geocast
