#include "drift_estimator.h"

#include "constellation.h"

namespace gr::geocast::dsp
{
namespace
{

constexpr double expected_drift = 20e-6;
constexpr index least_spacing = 32; // Symbols between probes; more probes would gain under 0.02 dB.
constexpr index batch_symbols = 256;

} // namespace

drift_estimator::drift_estimator(const waveform& waveform)
    : d_sps(waveform.sps), d_slots(length(waveform.slots)),
      d_pulse(pulse_table(waveform.pulse, waveform.sps)), d_filters(2, d_pulse.size())
{
}

estimate drift_estimator::measure(const sample* preamble, const acquisition& frame)
{
    estimate drift{};
    d_tracker.track(frame.fit, [&] { drift = follow(preamble, frame); });
    return drift;
}

// A symbol sampled e too early misses its point by e times the slope of the waveform there,
// whatever its neighbours are. Recursive least squares fits e = drift x distance to those misses.
estimate drift_estimator::follow(const sample* preamble, const acquisition& frame)
{
    const constellation& points = constellation::of(frame.header.modulation);
    const index spacing = (least_spacing + d_slots - 1) / d_slots * d_slots;
    const index batch = batch_symbols / spacing;
    const index end = payload_end(frame.header);
    const double noise = frame.fit.noise / std::max(points.trust(frame.fit.noise), 1e-6);
    const sample inverse_gain = frame.fit.inverse_gain();
    double moment = 0;
    double information = noise / (2 * expected_drift * expected_drift);
    double drift = 0;
    for (index first = payload_start; first < end; first += batch * spacing) {
        const index count = std::min(batch, (end - first + spacing - 1) / spacing);
        const double middle = first + (count - 1) * spacing / 2.0;
        const double shift = drift * (middle - training_centre) * d_sps;
        const double start = frame.fraction + shift;
        d_pulse.read(start - std::floor(start), d_taps);
        d_filters.set(0, d_taps);
        d_pulse.read_slope(start - std::floor(start), d_taps);
        d_filters.set(1, d_taps);
        sample values[batch_symbols / least_spacing];
        sample slopes[batch_symbols / least_spacing];
        const sample* in = preamble + first * d_sps + floor_index(start) - d_pulse.before();
        d_filters.apply(0, in, spacing * d_sps, values, count);
        d_filters.apply(1, in, spacing * d_sps, slopes, count);

        for (index i = 0; i < count; ++i) {
            const auto symbol = static_cast<double>(first + i * spacing);
            const auto phase = static_cast<float>(d_tracker.predict(symbol));
            const sample correction = inverse_gain * std::polar(1.f, -phase);
            const sample value = values[i] * correction;
            const sample slope = slopes[i] * correction;
            if (!(std::norm(value) + std::norm(slope) < 100))
                continue;
            const sample point = points.nearest(value);
            d_tracker.correct((value * std::conj(point)).imag() / std::norm(point),
                              noise / (2 * std::norm(point)));
            const double distance = (symbol - training_centre) * d_sps;
            const double miss = ((point - value) * std::conj(slope)).real();
            moment += distance * (miss + shift * std::norm(slope));
            information += distance * distance * std::norm(slope);
        }
        drift = std::clamp(moment / information, -max_drift, max_drift);
    }
    return {drift, noise / (2 * information)};
}

} // namespace gr::geocast::dsp
