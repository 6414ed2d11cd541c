// SPDX-License-Identifier: GPL-3.0-or-later
#include "downconverter.h"

#include "dsp/common/checks.h"
#include "dsp/common/clock.h"
#include <limits>

namespace gr::geocast::dsp
{
namespace
{

constexpr index unbounded = std::numeric_limits<index>::max();

// The symbols that share one timing: as many as keep its error under 0.3% of a symbol.
index stretch_for(double drift)
{
    index stretch = 1024;
    while (stretch > 32 && stretch * std::abs(drift) > 0.006)
        stretch /= 2;
    return stretch;
}

bool is_rect(const waveform& waveform) { return waveform.pulse == pulse_shape::rect; }

} // namespace

filter_reach receive_reach(const waveform& waveform)
{
    const tap_table& pulse = pulse_table(waveform.pulse, waveform.sps);
    return {pulse.before(), round_up(pulse.size(), vector_samples) - pulse.before()};
}

downconverter::downconverter(const waveform& waveform, allocator allocate)
    : d_waveform(waveform), d_allocate(std::move(allocate)), d_reach(receive_reach(waveform)),
      d_overlap(d_reach.before + d_reach.after + 2 * waveform.sps),
      d_pulse(pulse_table(waveform.pulse, waveform.sps)), d_rrc(1, d_pulse.size()),
      d_oscillators(waveform, slot_oscillators::down)
{
    if (is_rect(waveform)) {
        d_matched = matched_rect_filters(waveform);
        d_band_edge.emplace(waveform);
    }
    start({}, {});
}

void downconverter::start(timestamp time, symbol_timing timing, index reference_symbols,
                          index symbols)
{
    require_within("timing", timing.first, 0, max_timing_samples);
    require_within("drift of the timing", timing.drift, -1e-3, 1e-3);
    d_time = time;
    d_timing = timing;
    d_schedule = slot_schedule(reference_symbols);
    d_samples.reset(d_overlap);
    d_next = 0;
    d_symbols = symbols < 0 ? unbounded : symbols;
    d_oscillators.set_time(plus(time, timing.first / d_waveform.sample_rate()));
}

void downconverter::retime(double step_s)
{
    d_time = plus(d_time, step_s);
    d_oscillators.set_time(plus(d_time, d_timing.first / d_waveform.sample_rate()));
}

void downconverter::finish()
{
    const double period = d_waveform.sps * (1 + d_timing.drift);
    d_symbols = std::min(d_symbols, floor_index((d_samples.end() - d_timing.first) / period + 0.5));
    d_samples.pad(d_overlap);
    drain_window();
}

// Only symbols that straddle two calls go through the window; the rest is read where it lies.
void downconverter::push(const sample* samples, index count)
{
    const index first = d_samples.end();
    const bool long_enough = count > 2 * d_overlap;
    d_samples.append(samples, long_enough ? d_overlap : count);
    drain_window();
    if (long_enough) {
        drain(samples, first, first + count);
        d_samples.skip_to(first + count - d_overlap);
        d_samples.append(samples + count - d_overlap, d_overlap);
    }
}

void downconverter::drain_window()
{
    drain(d_samples.at(d_samples.end()), d_samples.end(), d_samples.end());
    d_samples.forget_before(d_samples.end() - d_overlap);
}

// Converts the symbols that need no sample from `end` on. `samples` points at position `first`.
void downconverter::drain(const sample* samples, index first, index end)
{
    const index sps = d_waveform.sps;
    const index stretch = stretch_for(d_timing.drift);
    while (true) {
        // Where symbol 0 would start if the whole burst had the timing of this stretch.
        const index stretch_start = d_next - d_next % stretch;
        const double shift =
            d_timing.first +
            d_timing.drift * static_cast<double>((stretch_start + stretch / 2) * sps);
        const index covered = (end - d_reach.after - floor_index(shift) + sps) / sps;
        const index count = std::min({covered, d_symbols, stretch_start + stretch}) - d_next;
        if (count <= 0)
            return;
        convert(samples + (floor_index(shift) + d_next * sps - first), shift, count);
        d_next += count;
    }
}

void downconverter::filter(const slot_filters& filters, const sample* in, sample* out,
                           index count) const
{
    const index sps = d_waveform.sps;
    d_schedule.for_each_stretch(d_next, count, [&](const slot_schedule::stretch& stretch) {
        const index done = stretch.first - d_next;
        (stretch.slot ? filters.reference : filters.round_robin)
            .apply(in + done * sps, sps, out + done, stretch.count,
                   stretch.turn % length(d_waveform.slots));
    });
}

void downconverter::convert(const sample* in, double shift, index count)
{
    const index sps = d_waveform.sps;
    const double fraction = shift - std::floor(shift);
    sample* const out = d_allocate(count);
    if (!is_rect(d_waveform)) {
        d_rrc.set(d_pulse, fraction);
        d_rrc.apply(in - d_pulse.before(), sps, out, count);
    } else if (fraction == 0) {
        filter(*d_matched, in, out, count);
    } else {
        const auto [filters, first] = d_band_edge->at(fraction);
        filter(filters, in + first, out, count);
    }
    // The carrier of rect runs on within a symbol, so its phase follows the sampling instant.
    if (is_rect(d_waveform) && d_timing.drift != 0)
        d_oscillators.set_time(plus(d_time, shift / d_waveform.sample_rate()));
    d_oscillators.rotate(out, d_schedule, d_next, out, count);
}

} // namespace gr::geocast::dsp
