// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "radio.h"

#include <uhd/stream.hpp>

#include <algorithm>
#include <memory>

namespace uhd::rfnoc
{
struct action_info;
}

namespace gr::geocast::virtual_usrp
{

// The channel's filters ring ahead of a burst, so it must be known this many samples early.
constexpr int notice_samples = 64;

uhd::tx_streamer::sptr make_tx_streamer(std::shared_ptr<radio_state> radio,
                                        std::vector<size_t> channels);
uhd::rx_streamer::sptr make_rx_streamer(std::shared_ptr<radio_state> radio);

// What a converter makes of a sample: I and Q each saturate at 1.
inline sample saturated(sample value)
{
    return {std::clamp(value.real(), -1.0f, 1.0f), std::clamp(value.imag(), -1.0f, 1.0f)};
}

} // namespace gr::geocast::virtual_usrp
