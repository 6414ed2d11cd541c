// SPDX-License-Identifier: GPL-3.0-or-later
#include "steering.h"

#include "dsp/common/checks.h"
#include "dsp/common/constellation.h"
#include "dsp/common/geometry.h"
#include "upconverter.h"

namespace gr::geocast::dsp
{
namespace
{

// A delay of d symbols leaks about 1.3 d of the neighbours into a symbol. Below this share of the
// constellation's margin it costs under 0.1 dB, and rect can stay the paper's plain pulse.
constexpr double negligible_delay = 0.03;

} // namespace

const calibration& checked(const calibration& calibration, const waveform& waveform)
{
    const index antennas = antenna_count(waveform);
    for (const index count : {length(calibration.gains), length(calibration.delays_s)})
        require(count == 0 || count == antennas, "calibration: has " + std::to_string(count) +
                                                     " chains, but the link has " +
                                                     std::to_string(antennas) + " antennas");
    for (const auto gain : calibration.gains)
        require_within("gain of a chain", std::abs(gain), 1e-3, 1e3);
    for (const double delay_s : calibration.delays_s)
        require_within("delay of a chain, in symbols", delay_s * waveform.symbol_rate,
                       -max_antenna_delay_symbols, max_antenna_delay_symbols);
    return calibration;
}

steering::steering(index slots) : d_slots(slots), d_weights(slots, 1) { repeat_weights(); }

steering::steering(const waveform& waveform, const antenna_array& array, modulation modulation,
                   position target, wavefront wavefront, const calibration& calibration)
    : d_slots(length(waveform.slots))
{
    const auto& [gains, chain_delays_s] = calibration;
    const double limit_s = max_antenna_delay_symbols / waveform.symbol_rate;
    double longest_s = 0;
    for (index antenna = 0; antenna < length(array.positions_m); ++antenna) {
        const double path_s = extra_delay_s(array.positions_m[antenna], target, wavefront);
        const double late_s =
            path_s + (chain_delays_s.empty() ? 0 : chain_delays_s[antenna] - chain_delays_s[0]);
        // The offset of rect travels with its own antenna's signal. That of rrc is taken off at the
        // reference antenna's time of arrival.
        const double offset_delay_s =
            target.range_m / speed_of_light + (waveform.pulse == pulse_shape::rect ? late_s : 0);
        d_antennas.push_back({array.carrier_hz * path_s, offset_delay_s,
                              gains.empty() ? 1 : gains[0], gains.empty() ? 1 : gains[antenna]});
        d_delays_s.push_back(std::clamp(-late_s, -limit_s, limit_s));
        longest_s = std::max(longest_s, std::abs(late_s));
    }
    for (const slot slot : waveform.slots)
        d_weights.push_back(weight(slot));
    if (longest_s * waveform.symbol_rate <
        negligible_delay * constellation::of(modulation).margin())
        d_delays_s.clear();
    repeat_weights();
}

void steering::repeat_weights()
{
    const std::vector<sample> round = d_weights;
    while (d_weights.size() < 256)
        d_weights.insert(d_weights.end(), round.begin(), round.end());
}

sample steering::weight(slot slot) const
{
    if (d_antennas.empty())
        return 1;
    const antenna_steering& antenna = d_antennas[slot.antenna];
    return sample(phasor(antenna.phase_turns + slot.offset_hz * antenna.offset_delay_s) *
                  antenna.reference_gain / antenna.own_gain);
}

void steering::apply(const sample* in, const slot_schedule& schedule, index first, sample* out,
                     index count) const
{
    schedule.for_each_stretch(first, count, [&](const slot_schedule::stretch& stretch) {
        index done = stretch.first - first;
        const index end = done + stretch.count;
        if (!stretch.slot) {
            for (index turn = stretch.turn % d_slots; done < end; turn = 0) {
                const index size = std::min(length(d_weights) - turn, end - done);
                kernels().multiply(in + done, &d_weights[turn], out + done, size);
                done += size;
            }
        } else if (stretch.slot->antenna == 0 && stretch.slot->offset_hz == 0) {
            copy_samples(in + done, stretch.count, out + done);
        } else {
            std::transform(in + done, in + end, out + done,
                           [by = weight(*stretch.slot)](sample symbol) { return symbol * by; });
        }
    });
}

} // namespace gr::geocast::dsp
