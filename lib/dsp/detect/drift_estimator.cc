// SPDX-License-Identifier: GPL-3.0-or-later
#include "drift_estimator.h"

#include "dsp/common/constellation.h"

namespace gr::geocast::dsp
{
namespace
{

constexpr double expected_drift = 20e-6;
constexpr index batch_probes = 8; // These share one timing.

// Symbols between probes. More probes would gain under 0.05 dB, but a dense constellation needs
// them early on: its decisions fail if the timing strays by 3% of a symbol.
index least_spacing(const constellation& points) { return points.bits() > 4 ? 16 : 64; }

} // namespace

drift_estimator::drift_estimator(const waveform& waveform)
    : d_sps(waveform.sps), d_slots(length(waveform.slots)),
      d_pulse(pulse_table(waveform.pulse, waveform.sps)), d_matched(1, d_pulse.size()),
      d_slope(1, d_pulse.size())
{
    const index size = d_pulse.size();
    std::vector<sample> pulse(size);
    std::vector<sample> slope(size);
    d_pulse.read(0.5, pulse.data());
    d_pulse.read_slope(0.5, slope.data());
    d_curvature = correlate(slope.data(), slope.data(), size).real() / 2; // Taps stand twice.
    for (index lag = d_sps; lag < size; lag += d_sps)
        d_neighbour_slope +=
            2 * std::pow(correlate(slope.data() + lag, pulse.data(), size - lag).real() / 2, 2);
}

estimate drift_estimator::measure(const sample* preamble, const acquisition& frame,
                                  double frequency)
{
    estimate drift{};
    phase_prior prior = prior_of(frame.fit);
    prior.frequency = 2 * pi * frequency;
    d_tracker.track(prior, [&](bool closely) { drift = follow(preamble, frame, closely); });
    return drift;
}

// Sampled e too early, a symbol y with slope y' and point a has Re (a - share y) conj(y') = gain e
// on average. A share of 1 cancels the neighbours' part in the slope, and 0 is best against noise;
// the share below gives the least variance. Least squares then fits e = drift x distance.
estimate drift_estimator::follow(const sample* preamble, const acquisition& frame, bool closely)
{
    const constellation& points = constellation::of(frame.header.modulation);
    const index spacing = round_up(least_spacing(points), d_slots);
    const index batch = std::max<index>(batch_probes * least_spacing(points) / spacing, 1);
    const index end = frame.layout.payload_end;
    const double noise = frame.fit.noise / std::max(points.trust(frame.fit.noise), 1e-6);
    const sample inverse_gain = frame.fit.inverse_gain();
    const double slope_power = d_neighbour_slope + d_curvature * frame.fit.noise;
    const double share = d_neighbour_slope / slope_power;
    const double gain = (1 - share) * d_curvature + share * d_neighbour_slope;
    const double probe_variance =
        slope_power / 2 * ((1 - share) * (1 - share) + share * share * noise) / (gain * gain);
    double moment = 0;
    double information = probe_variance / (expected_drift * expected_drift);
    double drift = 0;
    for (index first = frame.layout.payload_start; first < end; first += batch * spacing) {
        const index count = std::min(batch, (end - first + spacing - 1) / spacing);
        const double middle = first + (count - 1) * spacing / 2.0;
        const double shift = drift * (middle - training_centre) * d_sps;
        const double start = frame.fraction + shift;
        d_matched.set(d_pulse, start - std::floor(start));
        d_slope.set_slope(d_pulse, start - std::floor(start));
        sample values[batch_probes];
        sample slopes[batch_probes];
        const sample* in = preamble + first * d_sps + floor_index(start) - d_pulse.before();
        d_matched.apply(in, spacing * d_sps, values, count);
        d_slope.apply(in, spacing * d_sps, slopes, count);

        // A calm phase is foreseen for the whole batch, so that no probe waits for the one before.
        const phase_tracker::state before = d_tracker.latest();
        for (index i = 0; i < count; ++i) {
            const auto symbol = static_cast<double>(first + i * spacing);
            const double predicted = d_tracker.predict(symbol);
            const double phase = closely ? predicted : before.phase_at(symbol);
            const sample correction = inverse_gain * unit_phasor(-phase);
            const sample value = values[i] * correction;
            const sample slope = slopes[i] * correction;
            if (!(std::norm(value) + std::norm(slope) < 100))
                continue;
            const sample point = points.nearest(value);
            d_tracker.correct((value * std::conj(point)).imag() / std::norm(point) +
                                  (phase - predicted),
                              noise / (2 * std::norm(point)));
            const double distance = (symbol - training_centre) * d_sps;
            const double miss = ((point - float(share) * value) * std::conj(slope)).real();
            moment += distance * (miss / gain + shift);
            information += distance * distance;
        }
        drift = std::clamp(moment / information, -max_drift, max_drift);
    }
    // Doubled for the error of the training's timing, and for BPSK, whose neighbours add in phase.
    return {drift, 2 * probe_variance / information};
}

} // namespace gr::geocast::dsp
