// SPDX-License-Identifier: GPL-3.0-or-later
#include "segment_block.h"

#include <gnuradio/block_detail.h>
#include <gnuradio/buffer_reader.h>

#include <utility>

namespace gr::geocast
{

segment_block::segment_block()
{
    set_tag_propagation_policy(TPP_DONT);
    enlarge_output_buffers(*this);
}

bool segment_block::starts_segment(const tag_list& tags) const
{
    return find(tags, key::packet_len) != nullptr;
}

dsp::index segment_block::segment_length(const tag_list& tags) const
{
    return count_from_tags(tags, key::packet_len);
}

dsp::index segment_block::give(sample* const* outputs, index offset, index room)
{
    const index count = std::min(room, dsp::length(d_output) - d_given);
    dsp::copy_samples(d_output.data() + d_given, count, outputs[0] + offset);
    d_given += count;
    if (d_given == dsp::length(d_output)) {
        d_output.clear();
        d_given = 0;
    }
    return count;
}

dsp::sample* segment_block::claim_output(index count)
{
    if (d_output.empty() && count <= d_room - d_produced)
        return d_buffer + std::exchange(d_produced, d_produced + count);
    d_output.resize(d_output.size() + count);
    return d_output.data() + d_output.size() - count;
}

std::uint64_t segment_block::next_output()
{
    return nitems_written(0) + d_produced + d_output.size() - d_given;
}

void segment_block::tag_output(index ahead, const pmt::pmt_t& key, const pmt::pmt_t& value)
{
    add_item_tag(0, next_output() + ahead, key, value);
}

void segment_block::pass_on(index ahead, const tag_list& tags,
                            std::initializer_list<pmt::pmt_t> except)
{
    for (const gr::tag_t& tag : tags)
        if (std::find(except.begin(), except.end(), tag.key) == except.end())
            add_item_tag(0, next_output() + ahead, tag.key, tag.value, tag.srcid);
}

bool segment_block::input_has_ended()
{
    for (int port = 0; port < detail()->ninputs(); ++port) {
        const auto reader = detail()->input(port);
        const gr::thread::scoped_lock lock(*reader->mutex());
        if (reader->done() && reader->items_available() == 0)
            return true;
    }
    return false;
}

void segment_block::forecast(int, gr_vector_int& required)
{
    const bool busy = has_output() || (d_state == state::open && input_has_ended());
    std::fill(required.begin(), required.end(), busy ? 0 : 1);
}

template <class Step>
bool segment_block::attempt(Step step)
{
    try {
        step();
        return true;
    } catch (const std::logic_error& error) { // Ours, and those of PMT.
        d_logger->error("skipping input: {}", error.what());
        return false;
    }
}

void segment_block::open_segment(const tag_list& tags)
{
    d_remaining = 0;
    const bool opened = attempt([&] {
        d_remaining = segment_length(tags);
        open(tags);
    });
    d_state = opened ? state::open : state::skipping;
}

void segment_block::close_segment()
{
    if (d_state == state::open)
        attempt([&] { close(); });
    d_state = state::closed;
    d_remaining = 0;
}

int segment_block::general_work(int noutput_items, gr_vector_int& ninput_items,
                                gr_vector_const_void_star& input_items,
                                gr_vector_void_star& output_items)
{
    const auto* inputs = reinterpret_cast<const sample* const*>(input_items.data());
    const auto* outputs = reinterpret_cast<sample* const*>(output_items.data());
    const index available = *std::min_element(ninput_items.begin(), ninput_items.end());
    const std::uint64_t first_item = nitems_read(0);
    const index half_buffer = detail()->input(0)->max_possible_items_available() / 2 + 1;
    auto tag = d_tags.end();
    index tags_end = 0; // Tags are fetched a piece at a time: the output may fill long before.
    index consumed = 0;
    d_item_tags.clear();
    d_produced = 0;
    d_buffer = output_items.empty() ? nullptr : outputs[0];
    d_room = noutput_items;

    while (true) {
        if (has_output())
            d_produced += give(outputs, d_produced, noutput_items - d_produced);
        if (has_output())
            break;
        if (consumed == available) {
            if (available > 0 || d_state != state::open || !input_has_ended())
                break;
            close_segment();
            continue;
        }
        if (consumed == tags_end) {
            // More output would overflow, and be copied; more input would keep its writer waiting.
            if (d_produced > d_room - d_room / 4 || consumed >= half_buffer)
                break;
            tags_end = std::min(available, consumed + piece_length(d_room - d_produced));
            get_tags_in_range(d_tags, 0, first_item + consumed, first_item + tags_end);
            tag = d_tags.begin();
        }

        const auto later = std::find_if(tag, d_tags.end(),
                                        [&](auto& t) { return t.offset > first_item + consumed; });
        if (tag != later) {
            d_item_tags.assign(std::make_move_iterator(tag), std::make_move_iterator(later));
            tag = later;
        }
        if (d_state != state::closed && !d_item_tags.empty()) {
            bool starts = true;
            attempt([&] { starts = starts_segment(d_item_tags); });
            if (starts) {
                close_segment();
                continue; // Its output must be gone before the next one opens.
            }
            if (d_state == state::open)
                attempt([&] { note(d_item_tags); });
        }
        if (d_state == state::closed)
            open_segment(d_item_tags);
        d_item_tags.clear();

        index count = (tag == d_tags.end() ? tags_end : tag->offset - first_item) - consumed;
        if (in_burst())
            count = std::min(count, d_remaining);
        if (d_state == state::open)
            take(inputs, consumed, count);
        consumed += count;
        if (in_burst() && (d_remaining -= count) == 0)
            close_segment();
    }
    pause();
    consume_each(static_cast<int>(consumed));
    return output_items.empty() ? 0 : static_cast<int>(d_produced);
}

} // namespace gr::geocast
