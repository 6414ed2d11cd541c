// SPDX-License-Identifier: GPL-3.0-or-later
#include "carried_input.h"

#include "resuming_block.h"

namespace gr::geocast
{
namespace
{

using dsp::index;

constexpr double most_missing = 1 << 24;

// Follows a stream upstream through other blocks. One item of this buffer becomes `scale` items.
carried_input::loss loss_before(gr::buffer& buffer, double scale)
{
    const gr::block_sptr writer = writer_of(buffer);
    carried_input::loss chosen;
    chosen.certain = resuming_block::resumes(writer);
    if (!writer || !writer->detail() || chosen.certain)
        return chosen;
    scale *= writer->relative_rate();
    // Of several inputs the first counts, unless another comes from one of our blocks.
    for (int port = 0; port < writer->detail()->ninputs() && !chosen.certain; ++port) {
        const gr::buffer_reader_sptr reader = writer->detail()->input(port);
        if (!reader)
            continue;
        gr::buffer& before = *reader->buffer();
        const carried_input::loss earlier = loss_before(before, scale);
        if (port > 0 && !earlier.certain)
            continue;
        const std::uint64_t first = reader->nitems_read();
        const std::uint64_t end = std::max(first, resuming_block::resume_point(before));
        const double held = reader->items_available() - double(before.nitems_written() - first);
        chosen = {{}, earlier.history + held * scale, earlier.certain};
        chosen.missing.items.resize(std::llround(std::min((end - first) * scale, most_missing)));
        if (writer->tag_propagation_policy() != gr::block::TPP_DONT)
            chosen.missing.tags = tags_between(before, first, end);
        for (gr::tag_t& tag : chosen.missing.tags)
            tag.offset = std::min<std::uint64_t>(tag.offset * scale, chosen.missing.items.size());
        chosen.missing.append(earlier.missing);
        if (writer->tag_propagation_policy() == gr::block::TPP_DONT)
            chosen.missing.tags.clear();
    }
    return chosen;
}

bool begins_with_time(const tag_list& tags)
{
    return std::any_of(tags.begin(), tags.end(), [](const gr::tag_t& tag) {
        return tag.offset == 0 && (tag.key == key::rx_time || tag.key == key::tx_time);
    });
}

} // namespace

void carried_input::save(const gr::block_detail_sptr& detail)
{
    d_last_detail = detail;
    d_ports.resize(detail->ninputs());
    d_found.clear();
    for (stretch& port : d_ports)
        port.drop_front(d_read);
    d_read = 0;
    for (int port = 0; port < detail->ninputs(); ++port) {
        const gr::buffer_reader_sptr reader = detail->input(port);
        if (!reader)
            return d_found.clear();
        gr::buffer& buffer = *reader->buffer();
        const std::uint64_t first = reader->nitems_read();
        const std::uint64_t end = resuming_block::resume_point(buffer);
        if (const auto items = items_between(buffer, first, end); !items.empty()) {
            add(port, {items, port == 0 ? tags_between(buffer, first, end) : tag_list()});
            reader->update_read_pointer(static_cast<int>(items.size()));
        }
        if (!detail->done())
            d_found.push_back(loss_before(buffer, 1));
    }
}

void carried_input::restart(const gr::block_detail_sptr& detail)
{
    // New buffers start with a history of zeros, which spoils as many items but moves none.
    const bool same_buffers = d_last_detail.lock() == detail;
    std::vector<loss> found = std::exchange(d_found, {});
    if (std::all_of(found.begin(), found.end(),
                    [](const loss& each) { return each.missing.items.empty() && !each.history; }))
        return;
    d_logger.warn("GNU Radio dropped {} items upstream when the flowgraph restarted",
                  found[0].missing.items.size() + std::llround(found[0].history));
    d_losses.resize(d_ports.size());
    for (std::size_t port = 0; port < found.size(); ++port) {
        auto& [missing, history, certain] = found[port];
        if (same_buffers)
            missing.items.resize(missing.items.size() + std::llround(history));
        d_losses[port].missing.append(missing);
        d_losses[port].history += history;
        d_losses[port].certain = certain;
    }
}

void carried_input::add(int port, const stretch& more)
{
    if (!d_losses.empty())
        fill_losses(more.tags);
    d_ports[port].append(more);
}

// A source that begins with a time tag has told of its own loss, if it had one.
void carried_input::fill_losses(const tag_list& next_tags)
{
    std::vector<loss> losses = std::exchange(d_losses, {});
    const bool timed = begins_with_time(next_tags);
    if (timed && !losses[0].certain)
        return;
    gr::tag_t mark;
    mark.offset = d_ports[0].items.size();
    mark.key = key::samples_lost;
    mark.value = pmt::from_long(std::max<index>(losses[0].missing.items.size(), losses[0].history));
    d_ports[0].tags.push_back(mark);
    for (std::size_t port = 0; port < d_ports.size(); ++port)
        d_ports[port].append(losses[port].missing);
}

bool carried_input::is_active() const
{
    return !d_losses.empty() || std::any_of(d_ports.begin(), d_ports.end(),
                                            [](const auto& port) { return !port.items.empty(); });
}

bool carried_input::needs(int port) const
{
    return !is_active() || dsp::length(d_ports[port].items) == d_read ||
           (port == 0 && !d_losses.empty() && size() == 0);
}

void carried_input::top_up(gr::block& block, const gr_vector_int& counts,
                           const gr_vector_const_void_star& inputs)
{
    std::vector<index> taken(d_ports.size());
    const auto take = [&](int port, index count) {
        const gr::buffer_reader_sptr reader = block.detail()->input(port);
        const auto* items = static_cast<const dsp::sample*>(inputs[port]) + taken[port];
        const std::uint64_t first = reader->nitems_read() + taken[port];
        add(port, {{items, items + count},
                   port == 0 ? tags_between(*reader->buffer(), first, first + count) : tag_list()});
        taken[port] += count;
    };
    if (!d_losses.empty() && counts[0] > 0)
        take(0, 1);
    if (!d_losses.empty())
        return;
    index longest = 0;
    for (const stretch& port : d_ports)
        longest = std::max(longest, dsp::length(port.items));
    for (int port = 0; port < dsp::length(d_ports); ++port) {
        take(port,
             std::min(longest - dsp::length(d_ports[port].items), counts[port] - taken[port]));
        block.consume(port, static_cast<int>(taken[port]));
    }
}

index carried_input::size() const
{
    index shortest = d_ports.empty() ? 0 : INT64_MAX;
    for (const stretch& port : d_ports)
        shortest = std::min(shortest, dsp::length(port.items));
    return shortest - d_read;
}

std::vector<const dsp::sample*> carried_input::items() const
{
    std::vector<const dsp::sample*> items;
    for (const stretch& port : d_ports)
        items.push_back(port.items.data() + d_read);
    return items;
}

void carried_input::get_tags(tag_list& tags, index first, index end) const
{
    tags.clear();
    for (const gr::tag_t& tag : d_ports[0].tags) {
        if (const index offset = tag.offset - d_read; offset >= first && offset < end) {
            tags.push_back(tag);
            tags.back().offset = offset;
        }
    }
}

void carried_input::consume(index count)
{
    d_read += count;
    if (size() > 0)
        return;
    for (stretch& port : d_ports) {
        port.drop_front(d_read);
        port.items.shrink_to_fit();
    }
    d_read = 0;
}

} // namespace gr::geocast
