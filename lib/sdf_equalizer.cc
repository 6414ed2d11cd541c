// SPDX-License-Identifier: GPL-3.0-or-later
#include <gnuradio/geocast/sdf_equalizer.h>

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
        : gr::block("sdf_equalizer", complex_streams(1), complex_streams(1)), frame_block(0),
          d_equalizer(waveform, taps)
    {
    }

private:
    void process(frame_tag& frame, const sample* symbols, index size) override
    {
        const index count = size - dsp::payload_start;
        frame.snr_db = d_equalizer.equalize(frame.raw_header, frame.header, frame.arrival_time,
                                            symbols, claim_output(count));
        tag_output(-count, key::packet_len, pmt::from_long(count));
        tag_output(-count, key::frame, frame_to_pmt(frame));
    }

    dsp::equalizer d_equalizer;
};

} // namespace

sdf_equalizer::sptr sdf_equalizer::make(const waveform& waveform, int taps)
{
    return gnuradio::make_block_sptr<sdf_equalizer_impl>(dsp::checked(waveform), taps);
}

} // namespace gr::geocast
