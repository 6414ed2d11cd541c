// SPDX-License-Identifier: GPL-3.0-or-later
#include <gnuradio/geocast/sdf_equalizer.h>

#include "by_version.h"
#include "dsp/equalize/equalizer.h"
#include "frame_block.h"

namespace gr::geocast
{
namespace
{

class sdf_equalizer_impl final : public sdf_equalizer, public frame_block
{
public:
    sdf_equalizer_impl(const waveform& waveform, int taps)
        : gr::block("sdf_equalizer", complex_streams(1), complex_streams(1)),
          d_equalizers([=](int version) { return dsp::equalizer::make(version, waveform, taps); })
    {
    }

private:
    index input_items(const dsp::heard_frame& frame) override
    {
        return d_equalizers[frame.header.version].input_items(frame.layout);
    }

    void process(dsp::heard_frame& frame, const sample* items) override
    {
        const index count = frame.layout.payload_symbols;
        d_equalizers[frame.header.version].equalize(frame, items, claim_output(count));
        tag_output(-count, key::packet_len, pmt::from_long(count));
        tag_output(-count, key::frame, frame_to_pmt(frame));
        if (frames_lost())
            tag_output(-count, key::frames_lost, frames_lost());
        if (frame.token)
            tag_output(-count, key::token, token_to_pmt(*frame.token));
    }

    by_version<dsp::equalizer> d_equalizers;
};

} // namespace

sdf_equalizer::sptr sdf_equalizer::make(const waveform& waveform, int taps)
{
    dsp::require_within("equalizer_taps", taps, 1, dsp::max_equalizer_taps);
    return gnuradio::make_block_sptr<sdf_equalizer_impl>(dsp::checked(waveform), taps);
}

} // namespace gr::geocast
