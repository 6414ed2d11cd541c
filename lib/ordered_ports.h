// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/block.h>

#include <functional>
#include <memory>
#include <mutex>

namespace gr::geocast
{

// A message must go to the target that was set when it was sent. GNU Radio queues each port apart,
// and each block handles its queues in its own time, so it keeps no order between a target and a
// PDU. These ports are handled on arrival instead, in the sender's thread, and every such event in
// the process, a call of a setter too, takes its place in one order.
class ordered_ports : virtual public gr::block
{
public:
    ~ordered_ports() override;
    void post(pmt::pmt_t port, pmt::pmt_t message) override;

protected:
    using handler = std::function<void(const pmt::pmt_t&)>;

    // A handler must not throw. Of messages that wait together, the first port's come first.
    void add_ordered_port(const pmt::pmt_t& port, handler handle);

    // The derived block's destructor calls this first, while its handlers still have their state.
    void close_ordered_ports();

    // Handles what was put straight into any such port's queue, and holds off all other events.
    static std::unique_lock<std::recursive_mutex> take_turn();

    // The number of PDUs queued so far, by all encoders. Use it only during a turn.
    static std::uint64_t& pdus_queued();

private:
    std::vector<std::pair<pmt::pmt_t, handler>> d_ports;
};

} // namespace gr::geocast
