// SPDX-License-Identifier: GPL-3.0-or-later
#include "interference_monitor.h"

namespace gr::geocast::dsp
{
namespace
{

constexpr index glance_symbols = 16;

// A glance raises the alarm if it has this much more energy than any that proved harmless.
constexpr float alarming_rise = 1.5f;

// In blocks: all that hold the glance; and after a change, enough to bridge a fade.
constexpr index looks_after_alarm = 3;
constexpr index looks_after_change = 8;

constexpr index routine_hops = 256;
constexpr index hops_fetched_ahead = 6;

} // namespace

interference_monitor::interference_monitor(const waveform& waveform)
    : d_sps(waveform.sps), d_hop(neighbour_filter::hop_symbols * d_sps),
      d_block(neighbour_filter::block_symbols * d_sps), d_dc(d_sps), d_filter(waveform)
{
    start();
}

void interference_monitor::start()
{
    d_recent.reset(d_block);
    d_neighbours = nullptr;
}

// Only blocks that straddle two calls go through the window.
const sample* interference_monitor::block_before(stream_view fresh, index end)
{
    if (end - d_block >= fresh.first)
        return fresh.at(end - d_block);
    d_recent.append(fresh.at(d_recent.end()), end - d_recent.end());
    return d_recent.at(end - d_block);
}

bool interference_monitor::calls_for_a_look(const sample* block)
{
    const index size = glance_symbols * d_sps;
    const float energy = kernels().energy_about(block + d_block - size, d_dc.value(), size);
    if (energy > d_peak_energy)
        d_peak_energy = energy;
    if (d_looks_left == 0 && energy > d_alarm_energy)
        d_looks_left = looks_after_alarm;
    if (++d_hops_since_routine == routine_hops)
        d_looks_left = std::max<index>(d_looks_left, 1);
    return d_looks_left > 0;
}

bool interference_monitor::examine(const sample* block)
{
    const bool had_neighbours = d_neighbours;
    const bool new_dc = d_dc.update(block + d_block - dc_follower::symbols * d_sps);
    d_neighbours = d_filter.extract(block);
    if (new_dc || d_neighbours) {
        d_looks_left = looks_after_change;
        d_peak_energy = 0;
    } else if (--d_looks_left == 0) {
        d_alarm_energy = alarming_rise * d_peak_energy;
    }
    if (d_hops_since_routine == routine_hops) {
        d_hops_since_routine = 0;
        d_peak_energy = 0;
    }
    return new_dc || d_neighbours || had_neighbours;
}

interference_monitor::report interference_monitor::watch(const sample* samples, index count)
{
    const stream_view fresh{samples, d_recent.end(), d_recent.end() + count};
    report report{fresh.end, false, d_dc.value()};
    for (index end = round_up(fresh.first + 1, d_hop); end <= report.end; end += d_hop) {
        // Glances lie too far apart for the processor to foresee them.
        if (const index ahead = end + hops_fetched_ahead * d_hop; ahead <= fresh.end)
            for (index i = ahead - glance_symbols * d_sps; i < ahead + vector_samples - 1;
                 i += vector_samples)
                __builtin_prefetch(fresh.at(std::min(i, ahead - 1)));
        const sample* const block = block_before(fresh, end);
        if (calls_for_a_look(block) && examine(block))
            report = {end, true, d_dc.value(), d_neighbours,
                      d_neighbours ? end - d_block + d_hop : report.unsettled};
    }
    if (report.end - d_block > d_recent.end())
        d_recent.skip_to(report.end - d_block);
    d_recent.append(fresh.at(d_recent.end()), report.end - d_recent.end());
    d_recent.forget_before(report.end - d_block);
    return report;
}

} // namespace gr::geocast::dsp
