// SPDX-License-Identifier: GPL-3.0-or-later
#include "ordered_ports.h"

#include <algorithm>

namespace gr::geocast
{
namespace
{

struct registry {
    std::mutex mutex;
    std::vector<ordered_ports*> blocks;
};

registry& all()
{
    static auto* const registry = new geocast::registry; // Blocks may outlive static objects.
    return *registry;
}

} // namespace

void ordered_ports::add_ordered_port(const pmt::pmt_t& port, handler handle)
{
    const std::lock_guard lock(all().mutex);
    message_port_register_in(port);
    if (d_ports.empty())
        all().blocks.push_back(this);
    d_ports.emplace_back(port, std::move(handle));
}

void ordered_ports::close_ordered_ports()
{
    const std::lock_guard lock(all().mutex);
    auto& blocks = all().blocks;
    blocks.erase(std::remove(blocks.begin(), blocks.end(), this), blocks.end());
}

std::unique_lock<std::mutex> ordered_ports::take_turn()
{
    std::unique_lock lock(all().mutex);
    for (ordered_ports* const block : all().blocks)
        for (const auto& [port, handle] : block->d_ports)
            while (const pmt::pmt_t message = block->delete_head_nowait(port))
                handle(message);
    return lock;
}

ordered_ports::event_counts& ordered_ports::events()
{
    static event_counts counts;
    return counts;
}

const ordered_ports::handler* ordered_ports::handler_of(const pmt::pmt_t& port) const
{
    for (const auto& [own, handle] : d_ports)
        if (own == port)
            return &handle;
    return nullptr;
}

void ordered_ports::post(pmt::pmt_t port, pmt::pmt_t message)
{
    const handler* const handle = handler_of(port);
    if (!handle)
        return gr::block::post(port, message);
    const auto turn = take_turn();
    (*handle)(message);
}

// The scheduler asks this before it empties a queue. If it took a message out itself, a later event
// could take its turn while that message waited for one.
bool ordered_ports::has_msg_handler(pmt::pmt_t port)
{
    if (!handler_of(port))
        return gr::block::has_msg_handler(port);
    if (!empty_p(port))
        take_turn();
    return false;
}

} // namespace gr::geocast
