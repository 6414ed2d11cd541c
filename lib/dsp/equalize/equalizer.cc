// SPDX-License-Identifier: GPL-3.0-or-later
#include "data_equalizer.h"
#include "token_equalizer.h"

namespace gr::geocast::dsp
{

std::unique_ptr<equalizer> equalizer::make(int version, const waveform& waveform, int taps)
{
    if (version == token_format::version)
        return std::make_unique<token_equalizer>(waveform);
    return std::make_unique<data_equalizer>(waveform, taps);
}

} // namespace gr::geocast::dsp
