// SPDX-License-Identifier: GPL-3.0-or-later
#include "burst_shaper.h"

#include "dsp/common/checks.h"
#include "dsp/common/clock.h"
#include "dsp/kernels/kernels.h"
#include "ports.h"
#include "tags.h"

#include <gnuradio/block_detail.h>
#include <gnuradio/buffer.h>
#include <gnuradio/buffer_reader.h>

#include <deque>
#include <mutex>

namespace gr::geocast
{
namespace
{

using dsp::index;

class burst_shaper_impl final : public burst_shaper
{
public:
    burst_shaper_impl(int antennas, double sample_rate, int ramp_up, int ramp_down, float level)
        : gr::block("burst_shaper", complex_streams(antennas), complex_streams(antennas)),
          d_ramp_up_s(ramp_up / sample_rate), d_ramp_up(ramp_up), d_ramp_down(ramp_down),
          d_sounding_levels(antennas, level), d_data_levels(antennas, level)
    {
        set_tag_propagation_policy(TPP_DONT);
        enlarge_output_buffers(*this);
    }

    void set_levels(const std::vector<float>& levels) override
    {
        dsp::require(levels.size() == d_sounding_levels.size(), "give one level for each antenna");
        const std::lock_guard lock(d_mutex);
        d_data_levels = levels;
    }

    // GNU Radio calls this before each start, when the last run's threads have all ended and its
    // counts of items are not yet cleared.
    bool check_topology(int, int) override
    {
        const std::lock_guard lock(d_mutex);
        if (detail() && detail()->output(0)->nreaders() > 0)
            note_taken(detail()->output(0)->reader(0)->nitems_read());
        return true;
    }

    long resume(long next_number) override
    {
        const std::lock_guard lock(d_mutex);
        d_first_wanted = next_number;
        return std::exchange(d_first_untaken, next_number);
    }

    bool start() override
    {
        const std::lock_guard lock(d_mutex);
        d_written.clear();
        d_head = d_signal = d_tail = 0;
        return true;
    }

    void forecast(int, gr_vector_int& required) override
    {
        const bool padding = d_head > 0 || (d_signal == 0 && d_tail > 0);
        std::fill(required.begin(), required.end(), padding ? 0 : 1);
    }

    int general_work(int room, gr_vector_int& input_counts, gr_vector_const_void_star& inputs,
                     gr_vector_void_star& outputs) override
    {
        const index available = *std::min_element(input_counts.begin(), input_counts.end());
        // A little more than can be put out: the tags of a full input buffer are many.
        const index offered = std::min<index>(available, room + 1);
        get_tags_in_window(d_tags, 0, 0, offered);
        std::stable_sort(d_tags.begin(), d_tags.end(), gr::tag_t::offset_compare);
        auto next = d_tags.begin();
        const auto place = [&](auto tag) {
            return tag == d_tags.end() ? offered : static_cast<index>(tag->offset - nitems_read(0));
        };

        index consumed = 0;
        index produced = 0;
        const auto pad = [&](index& zeros) {
            const index count = std::min(zeros, room - produced);
            for (void* output : outputs)
                std::fill_n(static_cast<gr_complex*>(output) + produced, count, gr_complex{});
            zeros -= count;
            produced += count;
        };
        while (produced < room) {
            if (d_head > 0) {
                pad(d_head);
            } else if (d_signal == 0 && d_tail > 0) {
                pad(d_tail);
            } else if (consumed == offered) {
                break;
            } else if (d_signal > 0) {
                const index count = std::min({d_signal, offered - consumed, room - produced});
                for (std::size_t n = 0; n < outputs.size(); ++n)
                    dsp::kernels().scale(static_cast<const gr_complex*>(inputs[n]) + consumed,
                                         d_levels[n],
                                         static_cast<gr_complex*>(outputs[n]) + produced, count);
                d_signal -= count;
                consumed += count;
                produced += count;
            } else {
                next = std::find_if(next, d_tags.end(), [&](const gr::tag_t& tag) {
                    return tag.offset >= nitems_read(0) + consumed;
                });
                consumed = place(next);
                const auto first = next;
                while (next != d_tags.end() && next->offset == first->offset)
                    ++next;
                open(tag_list(first, next), nitems_written(0) + produced);
            }
        }
        consume_each(static_cast<int>(consumed));
        return static_cast<int>(produced);
    }

private:
    struct written_burst {
        long number;
        std::uint64_t end; // In the output.
    };

    // Begins a burst, if these tags are those of one that is wanted.
    void open(const tag_list& tags, std::uint64_t offset)
    {
        const pmt::pmt_t number = find(tags, burst_number);
        const pmt::pmt_t time = find(tags, key::tx_time);
        const pmt::pmt_t sounding = find(tags, key::sounding);
        const index length = count_from_tags(tags, key::packet_len);
        const std::lock_guard lock(d_mutex);
        if (!number || !time || length == 0 || pmt::to_long(number) < d_first_wanted)
            return;
        d_levels = sounding == pmt::PMT_T ? d_sounding_levels : d_data_levels;
        d_head = d_ramp_up;
        d_signal = length;
        d_tail = d_ramp_down;
        const index padded = d_head + d_signal + d_tail;
        add_item_tag(0, offset, key::packet_len, pmt::from_long(padded));
        add_item_tag(0, offset, key::tx_time,
                     time_to_pmt(dsp::plus(time_from_pmt(time), -d_ramp_up_s)));
        d_written.push_back({pmt::to_long(number), offset + padded});
        if (const std::uint64_t capacity = detail()->output(0)->bufsize(); offset > capacity)
            note_taken(offset - capacity);
    }

    void note_taken(std::uint64_t samples)
    {
        for (; !d_written.empty() && d_written.front().end <= samples; d_written.pop_front())
            d_first_untaken = d_written.front().number + 1;
    }

    const double d_ramp_up_s;
    const index d_ramp_up;
    const index d_ramp_down;
    const std::vector<float> d_sounding_levels;

    std::mutex d_mutex; // Guards the next four.
    std::vector<float> d_data_levels;
    long d_first_wanted = 0;
    long d_first_untaken = 0;
    std::deque<written_burst> d_written; // Those that the sink may not have taken yet.

    // What is left of the open burst.
    index d_head = 0;
    index d_signal = 0;
    index d_tail = 0;
    std::vector<float> d_levels;
    tag_list d_tags;
};

} // namespace

std::shared_ptr<burst_shaper> burst_shaper::make(int antennas, double sample_rate,
                                                 int ramp_up_samples, int ramp_down_samples,
                                                 float level)
{
    dsp::require(antennas > 0 && sample_rate > 0 && ramp_up_samples >= 0 && ramp_down_samples >= 0,
                 "burst_shaper: needs an antenna, a sample rate, and ramps of 0 samples or more");
    return gnuradio::make_block_sptr<burst_shaper_impl>(antennas, sample_rate, ramp_up_samples,
                                                        ramp_down_samples, level);
}

} // namespace gr::geocast
