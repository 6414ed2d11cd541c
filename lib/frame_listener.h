// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/geocast/frame_decoder.h>

#include <optional>

namespace gr::geocast
{

// An on_frame that is also told when each run begins and ends. All is called in the block's thread.
class GEOCAST_API frame_listener
{
public:
    virtual ~frame_listener() = default;
    virtual void start(const std::string& /*block_alias*/) {}
    virtual void hear(frame heard) = 0;
    virtual void stop() {}

    // They are most of a frame's size.
    virtual bool wants_symbols() const { return true; }
};

// With equalizer_taps the block does the work of sdf_equalizer too, and takes that block's input.
GEOCAST_API frame_decoder::sptr make_frame_decoder(const waveform& waveform,
                                                   std::unique_ptr<frame_listener> listener,
                                                   std::optional<int> equalizer_taps = {});

} // namespace gr::geocast
