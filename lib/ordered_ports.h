// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/block.h>

#include <functional>
#include <mutex>

namespace gr::geocast
{

// A message must go to the target that was set when it was sent. GNU Radio queues each port apart,
// and each block handles its queues in its own time, so it keeps no order between a target and a
// PDU. These ports are handled on arrival instead, in the sender's thread, and every such event in
// the process, a call of a setter too, takes its turn in one order.
//
// Any thread may be waiting for a turn, with any lock of its own. So during a turn, publish no
// message, call no Python and wait for nothing.
class ordered_ports : virtual public gr::block
{
public:
    void post(pmt::pmt_t port, pmt::pmt_t message) override;

protected:
    using handler = std::function<void(const pmt::pmt_t&)>;

    // What all blocks together have been given so far.
    struct event_counts {
        std::uint64_t pdus = 0;
        std::uint64_t targets = 0;
    };

    // The handler is called during a turn. `_post` goes past `post`, straight into a port's queue:
    // of messages that wait there together, the first port's come first.
    void add_ordered_port(const pmt::pmt_t& port, handler handle);

    // The derived block's destructor calls this first, while its handlers still have their state.
    void close_ordered_ports();

    // Handles what waits in the queue of any such port, and holds off all other events.
    static std::unique_lock<std::mutex> take_turn();

    // Use it only during a turn.
    static event_counts& events();

private:
    bool has_msg_handler(pmt::pmt_t port) override;
    const handler* handler_of(const pmt::pmt_t& port) const;

    std::vector<std::pair<pmt::pmt_t, handler>> d_ports;
};

} // namespace gr::geocast
