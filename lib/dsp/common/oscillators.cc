// SPDX-License-Identifier: GPL-3.0-or-later
#include "oscillators.h"

#include "dsp/kernels/kernels.h"

#include <array>
#include <utility>

namespace gr::geocast::dsp
{
namespace
{

constexpr index repeats = 2 * vector_samples;

// The kernel counts phase in 32 bits, from exact values at every multiple of this many ticks: it is
// never more than 0.0004 degrees off, and the same wherever a call begins.
constexpr index anchor_ticks = 4096;

template <class Use>
void for_each_anchor(index first, index count, Use use)
{
    for (index done = 0; done < count;) {
        const index tick = (first + done) & (anchor_ticks - 1);
        const index size = std::min(anchor_ticks - tick, count - done);
        use(first + done - tick, tick, done, size);
        done += size;
    }
}

} // namespace

slot_oscillators::slot_oscillators(const waveform& waveform, direction direction)
    : d_direction(direction), d_symbol_rate(waveform.symbol_rate), d_starts(waveform.slots.size()),
      d_coarse_starts(d_starts.size() + repeats), d_coarse_steps(d_coarse_starts.size())
{
    for (const slot& slot : waveform.slots) {
        d_frequencies_hz.push_back(static_cast<double>(slot.offset_hz * direction));
        d_steps.push_back(fixed_step(d_frequencies_hz.back(), waveform.symbol_rate));
    }
    set_shift(0);
}

void slot_oscillators::set_time(timestamp time)
{
    for (index slot = 0; slot < length(d_starts); ++slot)
        d_starts[slot] = fixed_phase(d_frequencies_hz[slot] * time.fraction);
    d_fraction_s = time.fraction;
    d_anchor.reset();
}

void slot_oscillators::set_shift(double turns)
{
    const std::uint64_t change = fixed_phase(turns) - d_shift;
    d_shift += change;
    for (std::uint64_t& step : d_steps)
        step += change;
    for (index row = 0, slots = length(d_steps); row < length(d_coarse_steps); ++row)
        d_coarse_steps[row] = row < slots ? coarse(d_steps[row]) : d_coarse_steps[row - slots];
    d_anchor.reset();
}

void slot_oscillators::rotate(const sample* in, const slot_schedule& schedule, index first,
                              sample* out, index count)
{
    schedule.for_each_stretch(first, count, [&](const slot_schedule::stretch& stretch) {
        const index done = stretch.first - first;
        if (!stretch.slot)
            return rotate_round_robin(in + done, stretch, out + done);
        const auto frequency_hz = static_cast<double>(stretch.slot->offset_hz * d_direction);
        if (frequency_hz != 0 || d_shift != 0)
            rotate_stream(in + done, fixed_phase(frequency_hz * d_fraction_s),
                          fixed_step(frequency_hz, d_symbol_rate) + d_shift, out + done,
                          stretch.count, stretch.first);
        else if (in != out)
            copy_samples(in + done, stretch.count, out + done);
    });
}

void slot_oscillators::rotate_round_robin(const sample* in, const slot_schedule::stretch& stretch,
                                          sample* out)
{
    const index slots = length(d_starts);
    const auto rotate_from = [&](index anchor, index tick, index done, index size) {
        if (std::exchange(d_anchor, anchor) != anchor)
            for (index row = 0; row < length(d_coarse_starts); ++row)
                d_coarse_starts[row] = row < slots ? coarse(d_starts[row] + d_steps[row] * anchor)
                                                   : d_coarse_starts[row - slots];
        kernels().rotate_rows(in + done, {d_coarse_starts.data(), d_coarse_steps.data(), slots},
                              (stretch.turn + done) % slots, tick, out + done, size);
    };
    for_each_anchor(stretch.first, stretch.count, rotate_from);
}

void rotate_stream(const sample* in, std::uint64_t start, std::uint64_t step, sample* out,
                   index count, index first)
{
    std::array<std::uint32_t, 1 + repeats> starts, steps;
    steps.fill(coarse(step));
    for_each_anchor(first, count, [&](index anchor, index tick, index done, index size) {
        starts.fill(coarse(start + step * anchor));
        kernels().rotate_rows(in + done, {starts.data(), steps.data(), 1}, 0, tick, out + done,
                              size);
    });
}

void shift_frequency(const sample* in, double turns, double centre, sample* out, index count)
{
    kernels().rotate_ramp(in, fixed_phase(-turns * centre), fixed_phase(turns), 1, out, count);
}

} // namespace gr::geocast::dsp
