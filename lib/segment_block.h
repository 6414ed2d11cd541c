// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "carried_input.h"
#include "ports.h"
#include "rare_log.h"
#include "resuming_block.h"

namespace gr::geocast
{

// The scheduler glue that the stream blocks share. It cuts the input into segments, hands each to
// the block in order, and sees that what the block holds back still comes out when the input ends.
// It goes on across a restart as if there had been none.
//
// A malformed tag is logged and left out. Only a burst that cannot do without it is skipped.
class segment_block : public resuming_block
{
public:
    void forecast(int noutput_items, gr_vector_int& required) final;
    int general_work(int noutput_items, gr_vector_int& ninput_items,
                     gr_vector_const_void_star& input_items,
                     gr_vector_void_star& output_items) final;
    bool check_topology(int inputs, int outputs) final;
    bool start() override;

protected:
    using index = dsp::index;
    using sample = dsp::sample;

    segment_block();

    // Whether these tags, which are all on one item, end the open segment. By default a segment is
    // a burst, and a `packet_len` tag also says where it ends.
    virtual bool starts_segment(const tag_list& tags) const;
    virtual index segment_length(const tag_list& tags) const;

    // If this throws, it must have put nothing out.
    virtual void open(const tag_list& tags) = 0;
    virtual void take(const sample* const* inputs, index offset, index count) = 0;
    virtual void close() {}

    // The tags on an item that does not open a segment; the item is taken next.
    virtual void note(const tag_list&) {}

    // How much input to take at once, given the room for output. Blocks that read their input where
    // it lies do best with all that fits; the default keeps a copy of it in the cache.
    virtual index piece_length(index /*room*/) const { return 16384; }

    // Called before each return to the scheduler.
    virtual void pause() {}

    // By default the output is whatever the block has appended to d_output.
    virtual bool has_output() const { return !d_output.empty(); }
    virtual index give(sample* const* outputs, index offset, index room);

    // Adds `count` items to the output and returns them, to be filled in at once. They lie in the
    // scheduler's buffer if that has room, and else in d_output.
    sample* claim_output(index count);

    // Tags the item that comes `ahead` after all that is given or waits in d_output.
    void tag_output(index ahead, const pmt::pmt_t& key, const pmt::pmt_t& value);
    void pass_on(index ahead, const tag_list& tags, std::initializer_list<pmt::pmt_t> except = {});

    // Whether the open segment has a stated length.
    bool in_burst() const { return d_remaining > 0; }

    std::vector<sample> d_output;

private:
    std::uint64_t next_output();
    bool input_has_ended();
    void work_on_carried(sample* const* outputs);
    template <class GetTags>
    index work_on(const sample* const* inputs, index available, std::uint64_t first_item,
                  GetTags get_tags, sample* const* outputs);
    void drop_malformed(tag_list& tags);
    bool opens_without_one_of(const tag_list& tags, const std::string& fault);
    void open_segment(const tag_list& tags);
    void close_segment();
    template <class Step>
    bool attempt(Step step);

    enum class state { closed, open, skipping };
    state d_state = state::closed;
    index d_remaining = 0;
    index d_given = 0;    // Of d_output.
    index d_produced = 0; // In this call of general_work.
    sample* d_buffer = nullptr;
    index d_room = 0;
    tag_list d_tags;
    tag_list d_item_tags;
    carried_input d_carried;
    rare_log d_faults;
};

} // namespace gr::geocast
