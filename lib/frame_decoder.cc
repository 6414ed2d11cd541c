#include <gnuradio/geocast/frame_decoder.h>

#include "frame_block.h"
#include "frame_output.h"

namespace gr::geocast
{
namespace
{

class frame_decoder_impl final : public frame_decoder, public frame_block
{
public:
    frame_decoder_impl(const waveform& waveform, std::function<void(frame)> on_frame)
        : gr::block("frame_decoder", complex_streams(1), complex_streams(0)),
          frame_block(dsp::payload_start), d_frames(*this, waveform, std::move(on_frame))
    {
    }

private:
    void process(frame_tag& frame, const sample* symbols, index count) override
    {
        d_frames.decode(frame, symbols, count);
    }

    void pause() override { d_frames.flush(); }

    frame_output d_frames;
};

} // namespace

frame_decoder::sptr frame_decoder::make(const waveform& waveform,
                                        std::function<void(frame)> on_frame)
{
    return gnuradio::make_block_sptr<frame_decoder_impl>(dsp::checked(waveform),
                                                         std::move(on_frame));
}

} // namespace gr::geocast
