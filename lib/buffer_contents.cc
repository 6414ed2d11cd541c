// SPDX-License-Identifier: GPL-3.0-or-later
#include "buffer_contents.h"

namespace gr::geocast
{

void stretch::append(const stretch& more)
{
    for (gr::tag_t tag : more.tags) {
        tag.offset += items.size();
        tags.push_back(std::move(tag));
    }
    items.insert(items.end(), more.items.begin(), more.items.end());
}

void stretch::drop_front(dsp::index count)
{
    items.erase(items.begin(), items.begin() + count);
    const auto kept = std::find_if(tags.begin(), tags.end(), [&](const gr::tag_t& tag) {
        return static_cast<dsp::index>(tag.offset) >= count;
    });
    tags.erase(tags.begin(), kept);
    for (gr::tag_t& tag : tags)
        tag.offset -= count;
}

gr::block_sptr writer_of(gr::buffer& buffer)
{
    try {
        return buffer.link();
    } catch (const std::bad_weak_ptr&) {
        return nullptr;
    }
}

std::uint64_t furthest_read(gr::buffer& buffer)
{
    const gr::thread::scoped_lock lock(*buffer.mutex());
    std::uint64_t furthest = 0;
    for (std::size_t n = 0; n < buffer.nreaders(); ++n)
        furthest = std::max(furthest, buffer.reader(n)->nitems_read());
    return furthest;
}

tag_list tags_between(gr::buffer& buffer, std::uint64_t first, std::uint64_t end)
{
    const gr::thread::scoped_lock lock(*buffer.mutex());
    tag_list tags;
    for (auto tag = buffer.get_tags_lower_bound(first);
         tag != buffer.get_tags_end() && tag->first < end; ++tag) {
        tags.push_back(tag->second);
        tags.back().offset -= first;
    }
    return tags;
}

std::vector<dsp::sample> items_between(gr::buffer& buffer, std::uint64_t first, std::uint64_t end)
{
    const std::uint64_t back = buffer.nitems_written() - first;
    if (first >= end || back >= buffer.bufsize() ||
        buffer.get_mapping_type() != gr::buffer_mapping_type::double_mapped)
        return {};
    // The ring is mapped twice in a row, so what was written last ends one lap after the pointer.
    const auto* items = static_cast<const dsp::sample*>(buffer.write_pointer());
    items += buffer.bufsize() - back;
    return {items, items + (end - first)};
}

} // namespace gr::geocast
