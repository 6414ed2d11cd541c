// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "array_reader.h"
#include "equalizer.h"
#include "mmse_equalizer.h"
#include "phase_tracker.h"

namespace gr::geocast::dsp
{

// Format 2: reads the token on the first path, and equalises the payload on all paths. It takes the
// frame's samples, and needs nothing of the link but its rates.
class token_equalizer final : public equalizer
{
public:
    explicit token_equalizer(const waveform& waveform);

    index input_items(const frame_layout& layout) const override
    {
        return frame_samples(layout, d_sps);
    }
    void equalize(heard_frame& frame, const sample* samples, sample* payload) override;

private:
    void follow_pilots(const array_reading& array, index first, double frequency);
    void gather(index group, sample* out, index count) const;
    std::complex<double> despread(const heard_frame& frame, index slot,
                                  std::int64_t offset_hz) const;
    token_reading read_token(const heard_frame& frame, const array_reading& array) const;

    index d_sps;
    double d_symbol_rate;
    array_reader d_array;
    mmse_equalizer d_mmse;
    phase_tracker d_tracker;
    aligned_samples d_symbols; // From the first pilot to the last.
    std::vector<sample> d_pilots;
};

} // namespace gr::geocast::dsp
