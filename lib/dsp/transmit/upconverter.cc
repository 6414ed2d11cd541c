// SPDX-License-Identifier: GPL-3.0-or-later
#include "upconverter.h"

#include "dsp/common/checks.h"
#include "dsp/common/pulses.h"
#include "dsp/kernels/kernels.h"

#include <cstring>

namespace gr::geocast::dsp
{
namespace
{
constexpr index tile_samples = 4096;
constexpr index longest_reach = 16; // In symbols, of any pulse at any delay.
} // namespace

upconverter::upconverter(const waveform& waveform)
    : d_waveform(waveform), d_slots_of_antenna(antenna_count(waveform)),
      d_oscillators(waveform, slot_oscillators::up)
{
    for (index slot = 0; slot < slots(); ++slot)
        d_slots_of_antenna[waveform.slots[slot].antenna].push_back(slot);
    make_pulses();
    start({});
}

void upconverter::start(timestamp time, const slot_schedule& schedule,
                        const std::vector<double>& delays_s)
{
    check_schedule(schedule, d_waveform);
    set_delays(delays_s);
    d_oscillators.set_time(time);
    d_schedule = schedule;
    d_symbols.reset(0);
    d_next = 0;
}

void upconverter::set_delays(const std::vector<double>& delays_s)
{
    if (delays_s == d_delays_s)
        return;
    require(delays_s.empty() || delays_s.size() == d_slots_of_antenna.size(),
            "antenna_delays: give one for each antenna");
    for (const double delay_s : delays_s)
        require_within("antenna_delays, in symbols", delay_s * d_waveform.symbol_rate,
                       -max_antenna_delay_symbols - 1e-9, max_antenna_delay_symbols + 1e-9);
    d_delays_s = delays_s;
    make_pulses();
}

index upconverter::padding() const
{
    return (slots() * d_waveform.sps / vector_samples + 2) * vector_samples;
}

void upconverter::make_pulses()
{
    const bool rect = d_waveform.pulse == pulse_shape::rect;
    const tap_table& table = rect ? interpolator() : pulse_table(d_waveform.pulse, d_waveform.sps);
    index overhang = 0;
    d_pulses.clear();
    for (index slot = 0; slot < slots(); ++slot) {
        const auto [antenna, offset_hz] = d_waveform.slots[slot];
        const double delay_s = d_delays_s.empty() ? 0 : d_delays_s[antenna];
        const double delay = delay_s * d_waveform.sample_rate();
        index start = 0;
        std::vector<float> envelope{1};
        if (!rect || delay != 0) {
            start = floor_index(delay) - table.before();
            table.read(delay - std::floor(delay), envelope);
        }
        // For rect, delay the modulated pulse as a channel would, and put the carrier back.
        std::vector<std::complex<double>> weights{{1, 1}}; // Real taps stand twice.
        if (rect)
            weights = rect_on_offset(d_waveform, slot);
        const index size = length(envelope) + length(weights) - 1;
        aligned_samples taps(size + 2 * padding());
        for (index k = 0; k < length(weights); ++k) {
            const sample weight(rect ? weights[k] * phasor(offset_hz * delay_s) : weights[k]);
            for (index m = 0; m < length(envelope); ++m)
                taps[padding() + k + m] += weight * envelope[m];
        }
        overhang = std::max({overhang, -start, start + size - d_waveform.sps});
        d_pulses.push_back({start, size, std::move(taps)});
    }
    d_reach = (overhang + d_waveform.sps - 1) / d_waveform.sps;
}

void upconverter::push(const sample* symbols, index count)
{
    const index first = d_symbols.end();
    d_oscillators.rotate(symbols, d_schedule, first, d_symbols.extend(count), count);
}

void upconverter::finish() { d_symbols.pad(d_reach); }

void upconverter::pull(sample* const* streams, index offset, index count)
{
    while (count > 0) {
        const index size = std::min(count, tile_samples / d_waveform.sps);
        if (d_reach == 0)
            place_tile(streams, offset, size);
        else
            overlap_tile(streams, offset, size);
        d_next += size;
        offset += size * d_waveform.sps;
        count -= size;
    }
    d_symbols.forget_before(d_next - longest_reach);
}

// Calls `use` with the runs of a slot among the symbols from `first` up to `end`. A section counts
// as its antenna's first slot, whose pulse it shares.
template <class Use>
void upconverter::for_each_run(index slot, index first, index end, Use use) const
{
    d_schedule.for_each_stretch(first, end - first, [&](const slot_schedule::stretch& stretch) {
        if (stretch.slot) {
            if (d_slots_of_antenna[stretch.slot->antenna][0] == slot)
                use(run{stretch.first, 1, stretch.count});
        } else if (const index wait = (slot - stretch.turn % slots() + slots()) % slots();
                   wait < stretch.count) {
            use(run{stretch.first + wait, slots(), (stretch.count - wait + slots() - 1) / slots()});
        }
    });
}

template <index Sps>
void upconverter::place_run(const sample* symbols, run run, const sample* taps, index sps,
                            sample* out)
{
    sps = Sps ? Sps : sps;
    sample straight[Sps ? Sps : 16];
    sample turned[Sps ? Sps : 16];
    for (index m = 0; m < sps; ++m) {
        straight[m] = taps[m];
        turned[m] = taps[m] * sample(0, 1);
    }
    for (index i = 0; i < run.count * run.step; i += run.step) {
        const sample symbol = symbols[i];
        for (index m = 0; m < sps; ++m)
            out[i * sps + m] = symbol.real() * straight[m] + symbol.imag() * turned[m];
    }
}

// Pulses that do not overlap are written straight into the streams.
void upconverter::place_tile(sample* const* streams, index offset, index count) const
{
    const index sps = d_waveform.sps;
    const auto place = sps == 2 ? place_run<2> : place_run<0>;
    for (index antenna = 0; antenna < length(d_slots_of_antenna); ++antenna) {
        sample* out = streams[antenna] + offset;
        std::memset(static_cast<void*>(out), 0, count * sps * sizeof(sample));
        for (const index slot : d_slots_of_antenna[antenna])
            for_each_run(slot, d_next, d_next + count, [&](run run) {
                place(d_symbols.at(run.first), run, d_pulses[slot].taps.data() + padding(), sps,
                      out + (run.first - d_next) * sps);
            });
    }
}

void upconverter::overlap_tile(sample* const* streams, index offset, index count)
{
    const index sps = d_waveform.sps;
    for (index antenna = 0; antenna < length(d_slots_of_antenna); ++antenna) {
        sample* const out = streams[antenna] + offset;
        index written = 0; // Up to here a run must add to what stands; beyond, it may overwrite.
        const auto clear_up_to = [&](index end) {
            std::fill(out + written, out + std::max(end, written), sample{});
            written = std::max(end, written);
        };
        for (const index slot : d_slots_of_antenna[antenna]) {
            const pulse& pulse = d_pulses[slot];
            const auto shape_run = [&](run run) {
                const pulse_train train{pulse.taps.data() + padding(), pulse.size,
                                        d_waveform.pulse == pulse_shape::rrc, run.step * sps};
                const index start = (run.first - d_next) * sps + pulse.start;
                const index from = std::max<index>(start, 0);
                const index to =
                    std::min(start + (run.count - 1) * train.stride + pulse.size, count * sps);
                if (from >= to)
                    return;
                const index zeros = (pulse.size + vector_samples) / train.stride + 2;
                d_run.resize(std::max(run.count + 2 * zeros + 1, length(d_run)));
                const sample* const symbols = d_symbols.at(run.first);
                sample* const own = std::fill_n(d_run.data(), zeros, sample{});
                for (index i = 0; i < run.count; ++i)
                    copy_samples(symbols + i * run.step, 1, own + i);
                std::fill_n(own + run.count, zeros + 1, sample{});
                const bool add = written > from;
                clear_up_to(add ? to : from);
                kernels().shape(d_run.data(), train, zeros * train.stride + from - start, add,
                                out + from, to - from);
                written = std::max(written, to);
            };
            for_each_run(slot, std::max<index>(d_next - d_reach, 0), d_next + count + d_reach,
                         shape_run);
        }
        clear_up_to(count * sps);
    }
}

} // namespace gr::geocast::dsp
