#include "frame_demodulator.h"

#include "dsp/checks.h"
#include "dsp/downconverter.h"
#include "dsp/equalizer.h"
#include "frame_output.h"
#include "segment_block.h"

#include <utility>

namespace gr::geocast
{
namespace
{

class frame_demodulator_impl final : public frame_demodulator, public segment_block
{
public:
    frame_demodulator_impl(const waveform& waveform, int taps, std::function<void(frame)> on_frame)
        : gr::block("frame_demodulator", complex_streams(1), complex_streams(0)),
          d_downconverter(waveform, [this](index count) { return claim_symbols(count); }),
          d_equalizer(waveform, taps), d_frames(*this, waveform, std::move(on_frame))
    {
    }

private:
    index piece_length(index) const override { return most_per_call; }

    void open(const tag_list& tags) override
    {
        d_frame = frame_from_pmt(find(tags, key::frame));
        const timing_tag burst = timing_from_pmt(find(tags, key::symbol_timing));
        d_symbols.resize(dsp::payload_end(d_frame.header));
        d_converted = 0;
        d_downconverter.start(burst.time, burst.timing, burst.lead, dsp::length(d_symbols));
    }

    void take(const sample* const* inputs, index offset, index count) override
    {
        d_downconverter.push(inputs[0] + offset, count);
    }

    sample* claim_symbols(index count)
    {
        return d_symbols.data() + std::exchange(d_converted, d_converted + count);
    }

    void close() override
    {
        d_downconverter.finish();
        std::fill(d_symbols.begin() + d_converted, d_symbols.end(), sample{});
        sample* const payload = d_symbols.data() + dsp::payload_start;
        d_frame.snr_db = d_equalizer.equalize(d_frame.raw_header, d_frame.header,
                                              d_frame.arrival_time, d_symbols.data(), payload);
        d_frames.decode(d_frame, payload, dsp::length(d_symbols) - dsp::payload_start);
    }

    void pause() override { d_frames.flush(); }

    dsp::downconverter d_downconverter;
    dsp::equalizer d_equalizer;
    frame_output d_frames;
    frame_tag d_frame{};
    dsp::aligned_samples d_symbols;
    index d_converted = 0;
};

} // namespace

std::shared_ptr<frame_demodulator> frame_demodulator::make(const waveform& waveform, int taps,
                                                           std::function<void(frame)> on_frame)
{
    return gnuradio::make_block_sptr<frame_demodulator_impl>(dsp::checked(waveform), taps,
                                                             std::move(on_frame));
}

} // namespace gr::geocast
