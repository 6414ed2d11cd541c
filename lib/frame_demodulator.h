#pragma once

#include <gnuradio/block.h>
#include <gnuradio/geocast/api.h>
#include <gnuradio/geocast/frame.h>

#include <functional>

namespace gr::geocast
{

// offset_downconverter, sdf_equalizer and frame_decoder in one block, for the `receiver` hier
// block. The results are the same, but a frame stays in one core's cache and needs no more tags.
class GEOCAST_API frame_demodulator : virtual public gr::block
{
public:
    static std::shared_ptr<frame_demodulator> make(const waveform& waveform, int taps,
                                                   std::function<void(frame)> on_frame);
};

} // namespace gr::geocast
