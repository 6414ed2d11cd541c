// SPDX-License-Identifier: GPL-3.0-or-later
#include "segment_block.h"

#include "tag_clock.h"

#include <boost/thread/thread.hpp>

#include <utility>

namespace gr::geocast
{
namespace
{
const pmt::pmt_t resume_port = pmt::mp("_resume");
} // namespace

segment_block::segment_block() : d_carried(*d_logger)
{
    set_tag_propagation_policy(TPP_DONT);
    enlarge_output_buffers(*this);
    if (output_signature()->max_streams() > 0)
        return;
    // The scheduler calls a sink only for new input, and there may be no more.
    message_port_register_in(resume_port);
    set_msg_handler(resume_port, [this](const pmt::pmt_t&) {
        while (d_carried.size() > 0 && !boost::this_thread::interruption_requested())
            work_on_carried(nullptr);
    });
}

bool segment_block::check_topology(int inputs, int outputs)
{
    resuming_block::check_topology(inputs, outputs);
    if (detail())
        d_carried.save(detail());
    return true;
}

bool segment_block::start()
{
    d_carried.restart(detail());
    if (detail()->sink_p() && d_carried.size() > 0)
        _post(resume_port, pmt::PMT_NIL);
    return resuming_block::start();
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
    add_tag(next_output() + ahead, key, value, key == key::rx_time ? exact_time : pmt::PMT_F);
}

void segment_block::pass_on(index ahead, const tag_list& tags,
                            std::initializer_list<pmt::pmt_t> except)
{
    for (const gr::tag_t& tag : tags)
        if (std::find(except.begin(), except.end(), tag.key) == except.end())
            add_tag(next_output() + ahead, tag.key, tag.value, tag.srcid);
}

bool segment_block::input_has_ended()
{
    for (int port = 0; port < detail()->ninputs(); ++port) {
        const auto reader = detail()->input(port);
        const gr::thread::scoped_lock lock(*reader->mutex());
        if (reader->done() && reader->items_available() == 0 && d_carried.needs(port))
            return true;
    }
    return false;
}

void segment_block::forecast(int, gr_vector_int& required)
{
    const bool busy = has_output() || (d_state == state::open && input_has_ended());
    for (int port = 0; port < dsp::length(required); ++port)
        required[port] = !busy && d_carried.needs(port);
}

template <class Step>
bool segment_block::attempt(Step step)
{
    try {
        step();
        return true;
    } catch (const std::logic_error& error) { // Ours, and those of PMT.
        d_faults.warn(*d_logger, std::string("tag ignored: ") + error.what());
        return false;
    }
}

// These tags cut a stream into segments, and a malformed one must not.
void segment_block::drop_malformed(tag_list& tags)
{
    const auto is_malformed = [this](const gr::tag_t& tag) {
        try {
            if (tag.key == key::rx_time || tag.key == key::tx_time)
                time_from_pmt(tag.value);
            else if (tag.key == key::packet_len)
                count_from_pmt(tag.value, tag.key);
            else if (tag.key == key::symbol_timing)
                timing_from_pmt(tag.value);
            return false;
        } catch (const std::logic_error& error) {
            d_faults.warn(*d_logger,
                          pmt::symbol_to_string(tag.key) + " tag ignored: " + error.what());
            return true;
        }
    };
    tags.erase(std::remove_if(tags.begin(), tags.end(), is_malformed), tags.end());
}

void segment_block::open_segment(const tag_list& tags)
{
    d_remaining = segment_length(tags);
    d_state = state::open;
    try {
        open(tags);
    } catch (const std::logic_error& error) {
        if (!in_burst() && opens_without_one_of(tags, error.what()))
            return;
        d_faults.warn(*d_logger, std::string("skipping input: ") + error.what());
        d_state = state::skipping;
    }
}

bool segment_block::opens_without_one_of(const tag_list& tags, const std::string& fault)
{
    for (std::size_t n = 0; n < tags.size(); ++n) {
        tag_list others = tags;
        others.erase(others.begin() + n);
        try {
            open(others);
        } catch (const std::logic_error&) {
            continue;
        }
        d_faults.warn(*d_logger, pmt::symbol_to_string(tags[n].key) + " tag ignored: " + fault);
        return true;
    }
    return false;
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
    d_produced = 0;
    d_buffer = output_items.empty() ? nullptr : outputs[0];
    d_room = noutput_items;
    if (d_carried.is_active()) {
        d_carried.top_up(*this, ninput_items, input_items);
        work_on_carried(outputs);
    } else {
        const auto get_tags = [this](std::uint64_t first, std::uint64_t end) {
            get_tags_in_range(d_tags, 0, first, end);
        };
        consume_each(
            static_cast<int>(work_on(inputs, available, nitems_read(0), get_tags, outputs)));
    }
    if (d_produced > 0)
        settle_time();
    return static_cast<int>(d_produced);
}

void segment_block::work_on_carried(sample* const* outputs)
{
    const auto get_tags = [this](index first, index end) {
        d_carried.get_tags(d_tags, first, end);
    };
    d_carried.consume(work_on(d_carried.items().data(), d_carried.size(), 0, get_tags, outputs));
}

// Returns how many items it has taken.
template <class GetTags>
dsp::index segment_block::work_on(const sample* const* inputs, index available,
                                  std::uint64_t first_item, GetTags get_tags,
                                  sample* const* outputs)
{
    const index half_buffer = detail()->input(0)->max_possible_items_available() / 2 + 1;
    auto tag = d_tags.end();
    index tags_end = 0; // Tags are fetched a piece at a time: the output may fill long before.
    index consumed = 0;
    d_item_tags.clear();

    while (true) {
        if (has_output())
            d_produced += give(outputs, d_produced, d_room - d_produced);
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
            get_tags(first_item + consumed, first_item + tags_end);
            tag = d_tags.begin();
        }

        const auto later = std::find_if(tag, d_tags.end(),
                                        [&](auto& t) { return t.offset > first_item + consumed; });
        if (tag != later) {
            d_item_tags.assign(std::make_move_iterator(tag), std::make_move_iterator(later));
            drop_malformed(d_item_tags);
            tag = later;
        }
        if (d_state != state::closed && !d_item_tags.empty()) {
            if (starts_segment(d_item_tags)) {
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
        if (in_burst() && (d_remaining -= count) == 0) {
            close_segment();
            // A sink's listener may be slow, and lock() and stop() should not wait for a buffer.
            if (!d_buffer && boost::this_thread::interruption_requested())
                break;
        }
    }
    pause();
    return consumed;
}

} // namespace gr::geocast
