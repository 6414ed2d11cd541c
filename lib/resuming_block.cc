// SPDX-License-Identifier: GPL-3.0-or-later
#include "resuming_block.h"

#include "dsp/common/clock.h"

namespace gr::geocast
{
namespace
{

// start() may follow stop() without a wait(), while the old threads are still at work.
constexpr std::chrono::seconds stop_patience{10};

} // namespace

bool resuming_block::resumes(const gr::block_sptr& writer)
{
    // recording_source, which is written in Python, does so until it has ended.
    return dynamic_cast<resuming_block*>(writer.get()) ||
           (writer && writer->name() == "recording_source" && !writer->detail()->done());
}

std::uint64_t resuming_block::resume_point(gr::buffer& buffer)
{
    const gr::block_sptr writer = writer_of(buffer);
    if (!resumes(writer))
        return buffer.nitems_written();
    auto* const own = dynamic_cast<resuming_block*>(writer.get());
    if (!own)
        return furthest_read(buffer);
    own->await_stop();
    for (std::size_t port = 0; port < own->d_taken.size(); ++port)
        if (own->detail()->output(port).get() == &buffer)
            return own->d_taken[port] = std::max(own->d_taken[port], furthest_read(buffer));
    return 0; // The writer has run with other buffers since.
}

void resuming_block::await_stop()
{
    std::unique_lock lock(d_run_mutex);
    d_stopped.wait_for(lock, stop_patience, [this] { return !d_running; });
}

bool resuming_block::check_topology(int, int)
{
    await_stop();
    d_unread.clear();
    for (std::size_t port = 0; port < d_taken.size(); ++port) {
        gr::buffer& buffer = *detail()->output(port);
        for (std::size_t n = 0; n < buffer.nreaders(); ++n)
            if (const auto own =
                    std::dynamic_pointer_cast<resuming_block>(buffer.reader(n)->link()))
                own->await_stop();
        const std::uint64_t first = resume_point(buffer);
        // Items that still wait within the block may have their tags already.
        d_unread.push_back({items_between(buffer, first, buffer.nitems_written()),
                            tags_between(buffer, first, UINT64_MAX)});
        // GNU Radio notes a buffer's size as its maximum, and for that would make the next small.
        if (max_output_buffer(port) >= min_output_buffer(port))
            set_max_output_buffer(port, -1);
    }
    return true;
}

bool resuming_block::start()
{
    const std::deque<gr::tag_t> time_tags = std::exchange(d_time_tags, {});
    for (const gr::tag_t& tag : time_tags) {
        if (tag.offset > d_taken.at(0))
            break;
        d_time_owed = tag;
        d_time_owed->value =
            time_to_pmt(dsp::after(time_from_pmt(tag.value), d_taken[0] - tag.offset, d_rate));
    }
    d_taken.assign(detail()->noutputs(), 0);
    for (std::size_t port = 0; port < std::min(d_unread.size(), d_taken.size()); ++port)
        put_out_again(port, std::move(d_unread[port]));
    d_unread.clear();

    const std::lock_guard lock(d_run_mutex);
    d_running = true;
    return true;
}

void resuming_block::put_out_again(int port, stretch unread)
{
    gr::buffer& buffer = *detail()->output(port);
    const dsp::index room = [&] {
        const gr::thread::scoped_lock lock(*buffer.mutex());
        return buffer.space_available(); // It also prunes tags, by the last run's count at first.
    }();
    if (const dsp::index excess = dsp::length(unread.items) - room; excess > 0) {
        d_logger->warn("{} items were lost in the restart, as the buffer has less room", excess);
        unread.drop_front(excess);
        if (port == 0 && d_time_owed)
            d_time_owed->value =
                time_to_pmt(dsp::after(time_from_pmt(d_time_owed->value), excess, d_rate));
    }
    for (const gr::tag_t& tag : unread.tags)
        add_tag(tag.offset, tag.key, tag.value, tag.srcid);
    if (port == 0 && !unread.items.empty())
        settle_time();
    std::copy(unread.items.begin(), unread.items.end(),
              static_cast<dsp::sample*>(buffer.write_pointer()));
    buffer.update_write_pointer(static_cast<int>(unread.items.size()));
}

bool resuming_block::stop()
{
    for (std::size_t port = 0; port < d_taken.size(); ++port)
        d_taken[port] = furthest_read(*detail()->output(port));
    const std::lock_guard lock(d_run_mutex);
    d_running = false;
    d_stopped.notify_all();
    return true;
}

void resuming_block::set_output_time(pmt::pmt_t key, double rate)
{
    d_time_key = std::move(key);
    d_rate = rate;
}

void resuming_block::add_tag(std::uint64_t offset, const pmt::pmt_t& key, const pmt::pmt_t& value,
                             const pmt::pmt_t& source)
{
    gr::tag_t tag;
    tag.offset = offset;
    tag.key = key;
    tag.value = value;
    tag.srcid = source;
    add_item_tag(0, tag);
    if (key != d_time_key)
        return;
    if (offset == 0)
        d_time_owed.reset();
    d_time_tags.push_back(std::move(tag));
    const gr::buffer_sptr buffer = detail()->output(0);
    while (d_time_tags.size() > 1 &&
           d_time_tags[1].offset + buffer->bufsize() < buffer->nitems_written())
        d_time_tags.pop_front();
}

void resuming_block::settle_time()
{
    if (!d_time_owed)
        return;
    d_time_owed->offset = 0;
    add_item_tag(0, *d_time_owed);
    d_time_tags.push_front(*std::exchange(d_time_owed, std::nullopt));
}

} // namespace gr::geocast
