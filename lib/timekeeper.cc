// SPDX-License-Identifier: GPL-3.0-or-later
#include "timekeeper.h"

#include "dsp/common/checks.h"
#include "dsp/common/clock.h"
#include "dsp/kernels/kernels.h"
#include "ports.h"
#include "tags.h"

#include <mutex>

namespace gr::geocast
{
namespace
{

using dsp::index;

constexpr double tolerated_drift_s = 1e-10; // 3 cm of range.
constexpr double batch_s = 2e-3;
constexpr index never = INT64_MAX / 2;

const pmt::pmt_t clock_offset = pmt::mp("clock_offset");

index samples_between_tags(double nominal_rate, double real_rate)
{
    const double drift_s = std::abs(real_rate - nominal_rate) / (real_rate * nominal_rate);
    return drift_s * never > tolerated_drift_s ? 1 + static_cast<index>(tolerated_drift_s / drift_s)
                                               : never;
}

class timekeeper_impl final : public timekeeper
{
public:
    timekeeper_impl(double nominal_rate, double real_rate)
        : gr::sync_block("timekeeper", complex_streams(1), complex_streams(1)), d_rate(real_rate),
          d_tag_interval(samples_between_tags(nominal_rate, real_rate))
    {
        set_tag_propagation_policy(TPP_DONT);
        set_min_output_buffer(0, 2 * largest_buffer);
        // A radio delivers small packets, and to wake the receiver for each would cost too much.
        set_output_multiple(
            static_cast<int>(std::clamp(batch_s * real_rate, 1.0, largest_buffer / 4.0)));
    }

    void set_offset(double offset_s) override
    {
        dsp::require_within("offset of the clock", offset_s, -1, 1);
        const std::lock_guard lock(d_mutex);
        d_offset_s = offset_s;
        d_readings.corrected_since.reset();
    }

    readings read() override
    {
        const std::lock_guard lock(d_mutex);
        return d_readings;
    }

    int work(int count, gr_vector_const_void_star& inputs, gr_vector_void_star& outputs) override
    {
        const float peak = dsp::kernels().scale(static_cast<const gr_complex*>(inputs[0]), 1,
                                                static_cast<gr_complex*>(outputs[0]), count);
        get_tags_in_window(d_tags, 0, 0, count, key::rx_time);
        std::stable_sort(d_tags.begin(), d_tags.end(), gr::tag_t::offset_compare);

        const std::lock_guard lock(d_mutex);
        const auto first = static_cast<index>(d_readings.samples);
        if (d_anchor && d_offset_s && !d_readings.corrected_since)
            d_next_tag = first;
        for (const gr::tag_t& tag : d_tags) {
            const index sample = first + static_cast<index>(tag.offset - nitems_read(0));
            tag_until(sample);
            const timestamp time = time_from_pmt(tag.value);
            d_readings.gaps +=
                d_anchor && std::abs(dsp::since(time, time_at(sample))) * d_rate > 0.5;
            d_anchor = anchor{sample, time};
            d_next_tag = sample;
        }
        tag_until(first + count);

        if (peak >= d_readings.peak || first - d_peak_at > d_rate) {
            d_readings.peak = peak;
            d_peak_at = first;
        }
        d_readings.samples += count;
        return count;
    }

private:
    // The radio's latest time tag. Samples are counted here: GNU Radio's count ends at each stop.
    struct anchor {
        index sample;
        timestamp time;
    };

    timestamp time_at(index sample) const
    {
        return dsp::after(d_anchor->time, sample - d_anchor->sample, d_rate);
    }

    void tag_until(index end)
    {
        for (; d_next_tag < end; d_next_tag += d_tag_interval) {
            const std::uint64_t offset = nitems_written(0) + (d_next_tag - d_readings.samples);
            const timestamp time = dsp::plus(time_at(d_next_tag), -d_offset_s.value_or(0));
            add_item_tag(0, offset, key::rx_time, time_to_pmt(time));
            if (d_offset_s) {
                add_item_tag(0, offset, clock_offset, pmt::from_double(*d_offset_s));
                d_readings.corrected_since = d_readings.corrected_since.value_or(time);
            }
        }
    }

    const double d_rate;
    const index d_tag_interval;

    std::mutex d_mutex; // Guards the next two.
    std::optional<double> d_offset_s;
    readings d_readings;

    std::optional<anchor> d_anchor;
    index d_next_tag = never;
    index d_peak_at = 0;
    tag_list d_tags;
};

} // namespace

std::shared_ptr<timekeeper> timekeeper::make(double nominal_rate, double real_rate)
{
    dsp::require(nominal_rate > 0 && real_rate > 0, "timekeeper: rates must be above 0");
    return gnuradio::make_block_sptr<timekeeper_impl>(nominal_rate, real_rate);
}

} // namespace gr::geocast
