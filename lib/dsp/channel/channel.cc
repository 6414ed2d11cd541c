// SPDX-License-Identifier: GPL-3.0-or-later
#include "channel.h"

#include "dsp/common/checks.h"
#include "dsp/common/oscillators.h"

namespace gr::geocast::dsp
{
namespace
{

constexpr index tile = 1024;

index history() { return max_delay_spread_samples + interpolator().size() + max_filter_taps; }

} // namespace

channel::channel(const antenna_array& array, double sample_rate,
                 const channel_conditions& conditions, std::uint64_t seed)
    : d_array(checked(array)), d_sample_rate(sample_rate), d_inputs(array.positions_m.size()),
      d_front_end(sample_rate, seed), d_clock(sample_rate), d_sum(tile), d_shifted(tile)
{
    require_within("sample_rate", sample_rate, 1, 1e12);
    for (window& input : d_inputs)
        input.reset(history());
    set_conditions(conditions);
}

bool channel::changes_time(const channel_conditions& conditions, const propagation& paths) const
{
    return paths.skipped_samples != d_propagation.skipped_samples ||
           conditions.clock_error_s != d_conditions.clock_error_s ||
           conditions.sample_clock_ppm != d_conditions.sample_clock_ppm;
}

void channel::adopt(const channel_conditions& conditions, propagation paths)
{
    d_time_broken |= changes_time(conditions, paths);
    d_propagation = std::move(paths);
    d_conditions = conditions;
    d_skew.set_offset(conditions.sample_clock_ppm * 1e-6);
}

void channel::set_conditions(const channel_conditions& conditions)
{
    adopt(conditions, trace(d_array, d_sample_rate, conditions));
}

void channel::set_conditions(const channel_conditions& conditions, std::vector<sample>& out)
{
    propagation paths = trace(d_array, d_sample_rate, conditions);
    if (changes_time(conditions, paths) || paths.filters != d_propagation.filters)
        run_out(out);
    adopt(conditions, std::move(paths));
}

void channel::set_time(timestamp time, std::vector<sample>& out)
{
    const double gap = std::round(since(time, d_clock.now()) * d_sample_rate);
    if (gap < 0 || gap > static_cast<double>(samples_due()))
        run_out(out);
    else
        process_silence(static_cast<index>(gap), out);
    relabel_time(time);
}

void channel::relabel_time(timestamp time)
{
    if (!same_time(time, d_clock.now()))
        break_time(time);
}

void channel::break_time(timestamp time)
{
    d_clock.set(time);
    d_time_broken = true;
    d_elapsed_s = since(time, d_origin.value_or(time));
    d_elapsed_at = d_inputs[0].end();
}

void channel::run_out(std::vector<sample>& out)
{
    const timestamp now = d_clock.now();
    const index due = samples_due();
    const bool was_broken = d_time_broken;
    process_silence(due, out);
    for (window& input : d_inputs) // Later paths may reach further back than these.
        input.reset(history());
    break_time(now);
    d_time_broken = was_broken || due > 0;
}

void channel::run_out_to_cut(std::vector<sample>& out) { process_silence(samples_to_cut(), out); }

index channel::samples_to_cut() const
{
    index due = 0;
    for (const window& input : d_inputs) {
        index left = longest_lag() + d_skew.lookahead();
        for (index at = input.end() - 1; left > due && *input.at(at) == sample{}; --at)
            --left;
        due = std::max(due, left);
    }
    return due;
}

// A frame ends in enough silence for the direct path, so free space adds nothing to a stream.
index channel::samples_due() const
{
    const index to_cut = samples_to_cut();
    return to_cut > 0 ? to_cut + d_propagation.memory - longest_lag() : 0;
}

void channel::process_silence(index count, std::vector<sample>& out)
{
    const std::vector<sample> silence(count);
    const std::vector<const sample*> streams(d_inputs.size(), silence.data());
    process(streams.data(), 0, count, out);
}

std::optional<channel::stamp> channel::take_stamp()
{
    if (!d_time_broken)
        return std::nullopt;
    d_time_broken = false;
    const timestamp now = d_clock.now();
    const double gained_s =
        d_conditions.sample_clock_ppm * 1e-6 * since(now, d_origin.value_or(now));
    const double ahead = std::max(std::ceil(d_skew.backlog()), 0.0);
    const timestamp arrival = after(now, d_propagation.skipped_samples, d_sample_rate);
    return stamp{static_cast<index>(ahead),
                 plus(plus(arrival, d_conditions.clock_error_s),
                      gained_s + (ahead - d_skew.backlog()) / d_sample_rate)};
}

void channel::propagate(index first, index count)
{
    std::fill_n(d_sum.begin(), count, sample{});
    const auto& filters = d_propagation.filters;
    for (auto filter = filters.begin(); filter != filters.end();) {
        const double doppler_hz = filter->doppler_hz;
        sample* sum = doppler_hz == 0 ? d_sum.data() : d_shifted.data();
        if (doppler_hz != 0)
            std::fill_n(sum, count, sample{});
        for (; filter != filters.end() && filter->doppler_hz == doppler_hz; ++filter)
            filter->add_to(d_inputs[filter->antenna].at(first), sum, count);
        if (doppler_hz != 0) {
            const std::uint64_t step = fixed_step(doppler_hz, d_sample_rate);
            rotate_stream(sum, fixed_phase(doppler_hz * d_elapsed_s), step, sum, count,
                          first - d_elapsed_at);
            std::transform(sum, sum + count, d_sum.begin(), d_sum.begin(), std::plus());
        }
    }
}

void channel::process(const sample* const* streams, index offset, index count,
                      std::vector<sample>& out)
{
    if (count == 0)
        return;
    if (!d_origin)
        d_origin = d_clock.now();
    d_clock.advance(count);
    for (index done = 0; done < count; done += tile) {
        const index size = std::min(tile, count - done);
        const index first = d_inputs[0].end();
        for (index antenna = 0; antenna < length(d_inputs); ++antenna) {
            d_inputs[antenna].forget_before(first - history());
            d_inputs[antenna].append(streams[antenna] + offset + done, size);
        }
        propagate(first, size);
        const index before = length(out);
        d_skew.process(d_sum.data(), size, out);
        d_front_end.apply(d_conditions, out.data() + before, length(out) - before);
    }
}

} // namespace gr::geocast::dsp
