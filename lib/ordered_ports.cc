// SPDX-License-Identifier: GPL-3.0-or-later
#include "ordered_ports.h"

#include <algorithm>
#include <utility>

namespace gr::geocast
{
namespace
{

struct registry {
    std::recursive_mutex mutex;
    std::vector<ordered_ports*> blocks;
    std::uint64_t pdus_queued = 0;
    bool draining = false;
};

registry& all()
{
    static auto* const registry = new geocast::registry; // Blocks may outlive static objects.
    return *registry;
}

} // namespace

ordered_ports::~ordered_ports() { close_ordered_ports(); }

void ordered_ports::add_ordered_port(const pmt::pmt_t& port, handler handle)
{
    const std::lock_guard lock(all().mutex);
    message_port_register_in(port);
    // The scheduler has taken this message from the head of its queue, so the rest come after it.
    set_msg_handler(port, [handle](const pmt::pmt_t& message) {
        const std::lock_guard lock(all().mutex);
        const bool was_draining = std::exchange(all().draining, true);
        handle(message);
        all().draining = was_draining;
    });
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

std::unique_lock<std::recursive_mutex> ordered_ports::take_turn()
{
    std::unique_lock lock(all().mutex);
    if (!std::exchange(all().draining, true)) {
        for (ordered_ports* const block : all().blocks)
            for (const auto& [port, handle] : block->d_ports)
                while (const pmt::pmt_t message = block->delete_head_nowait(port))
                    handle(message);
        all().draining = false;
    }
    return lock;
}

std::uint64_t& ordered_ports::pdus_queued() { return all().pdus_queued; }

void ordered_ports::post(pmt::pmt_t port, pmt::pmt_t message)
{
    for (const auto& [own, handle] : d_ports) {
        if (own == port) {
            const auto turn = take_turn();
            return handle(message);
        }
    }
    gr::block::post(port, message);
}

} // namespace gr::geocast
