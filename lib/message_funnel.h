// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/block.h>
#include <gnuradio/geocast/api.h>

namespace gr::geocast
{

// Puts the messages of all its ports out on the port `out`, each as (port . message).
//
// GNU Radio keeps a queue for each port, so that a new target could overtake the messages sent
// before it. Here they stay in the order in which they were posted. A usrp_sink's reports of bursts
// that went well, thousands a second, are left out. The block outlives its senders, until `end`.
class GEOCAST_API message_funnel : virtual public gr::block
{
public:
    static std::shared_ptr<message_funnel> make(const std::vector<std::string>& ports);

    // Ends this block, and so those that listen to it.
    virtual void end() = 0;
};

} // namespace gr::geocast
