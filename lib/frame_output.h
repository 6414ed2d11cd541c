#pragma once

#include "dsp/decoder.h"
#include "tags.h"

#include <gnuradio/basic_block.h>

namespace gr::geocast
{

// The end of the receiver: decodes each frame, and tells a block's listeners and `on_frame` of it.
class frame_output
{
public:
    frame_output(gr::basic_block& block, const waveform& waveform,
                 std::function<void(frame)> on_frame);

    void decode(const frame_tag& tag, const dsp::sample* symbols, dsp::index count);

    // Sends the messages of the frames decoded so far. Together they disturb the block less.
    void flush();

private:
    bool has_listener(const pmt::pmt_t& port) const;
    void queue_messages(const dsp::sample* symbols, dsp::index count);

    gr::basic_block& d_block;
    const std::function<void(frame)> d_on_frame;
    dsp::decoder d_decoder;
    frame d_frame; // Kept for its memory.
    std::vector<std::pair<pmt::pmt_t, pmt::pmt_t>> d_outbox;
};

} // namespace gr::geocast
