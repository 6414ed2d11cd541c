// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "radio.h"

#include <uhd/stream.hpp>

#include <memory>

namespace uhd::rfnoc
{
struct action_info;
}

namespace gr::geocast::virtual_usrp
{

uhd::tx_streamer::sptr make_tx_streamer(std::shared_ptr<radio_state> radio,
                                        std::vector<size_t> channels, bool drops_whole_bursts);
uhd::rx_streamer::sptr make_rx_streamer(std::shared_ptr<radio_state> radio);

} // namespace gr::geocast::virtual_usrp
