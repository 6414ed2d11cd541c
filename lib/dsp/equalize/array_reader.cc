// SPDX-License-Identifier: GPL-3.0-or-later
#include "array_reader.h"

namespace gr::geocast::dsp
{
namespace
{

using format = token_format;
using first_path = first_path_reader;

// In taps: how far the strongest path may lie from where the preamble was heard, and the first
// path before the strongest.
constexpr index strongest_reach = 240;
constexpr index first_path_lookback = 224;
constexpr index tolerated_arrival = 4;  // Any further, and the chips' prefix and suffix do not fit.
constexpr index chain_delay_reach = 10; // Of a sounded antenna from the reference.

// Less than this across the probe is not worth measuring again.
constexpr double negligible_turns = 0.003;
constexpr double least_noise = 1e-6; // Of the signal: the pulse is no truer.

constexpr double tolerated_disagreement = 4; // Over the variance that noise alone would give.
constexpr double most_phase_noise_deg = 10;

} // namespace

array_reader::array_reader(index sps)
    : d_sps(sps), d_slot_estimator(format::slot_block, sps),
      d_probe_estimator(format::probe_block, sps)
{
}

// The preamble may have been heard on an echo. All else is timed on the first path.
void array_reader::find_arrival(const header& header, const frame_reader& frame)
{
    d_reading.origin = 0;
    for (int attempt = 0; attempt < 3; ++attempt) {
        d_probe_estimator.measure(frame, sample_of(format::probe_start(header)),
                                  d_references.back());
        d_reading.noise = estimate_noise(d_references.back());
        d_reading.arrival =
            d_probe_estimator.first_arrival(strongest_reach, first_path_lookback, d_reading.noise);
        if (std::abs(d_reading.arrival) <= tolerated_arrival || attempt == 2)
            return;
        d_reading.origin += d_reading.arrival / 2 * d_sps;
    }
}

// Given the probe's response and noise, measures the other blocks of the reference antenna.
void array_reader::measure_references(const header& header, const frame_reader& frame)
{
    for (index run = 0; run + 1 < length(d_references); ++run)
        d_slot_estimator.measure(frame, sample_of(format::reference_start(run)), d_references[run]);
    d_reading.response = d_references.back();
    d_reading.noise = std::max(d_reading.noise, least_noise * d_reading.response.power());
    keep_paths(d_reading.response, d_reading.noise);
    if (d_reading.response.power() == 0) // Nothing stands out.
        d_reading.response = d_references.back();
    d_reading.measured_at = reference_centre(header, length(d_references) - 1);
}

// The phase of a reference block against the probe, over all paths.
double array_reader::reference_turns(index run) const
{
    std::complex<double> sum;
    const index first = d_reading.arrival - 2 * format::slot_block.suffix;
    for (index tap = first; tap < first + 2 * format::slot_block.period; ++tap)
        sum += d_references[run].at(tap) * std::conj(d_reading.response.at(tap));
    return std::arg(sum) / (2 * pi);
}

double array_reader::reference_centre(const header& header, index run) const
{
    return run + 1 < length(d_references)
               ? format::reference_start(run) + format::slot_block.centre()
               : format::probe_start(header) + format::probe_block.centre();
}

// Cuts out the first path of each block, and finds its delay. A calibrated array's first paths come
// together; a sounding is there to find out how they come.
void array_reader::align_first_paths(const header& header, const frame_reader& frame)
{
    const index arrival = d_reading.arrival;
    const index references = length(d_references);
    const auto scale = static_cast<float>(1 / std::sqrt(d_reading.response.power()));
    d_excerpts.clear();
    for (const impulse_response& response : d_references)
        d_excerpts.push_back(d_first_path.cut(response, arrival, scale));
    d_reading.delays.assign(header.bearing_slots, 0);
    for (index slot = 0; slot < header.bearing_slots; ++slot) {
        d_slot_estimator.measure(frame, sample_of(format::slot_start(slot)), d_slot);
        const index own_arrival =
            header.sounding ? d_slot_estimator.first_arrival(chain_delay_reach, chain_delay_reach,
                                                             d_reading.noise)
                            : arrival;
        d_excerpts.push_back(d_first_path.cut(d_slot, own_arrival, scale));
        d_reading.delays[slot] = (own_arrival - arrival) / 2.0;
    }

    float peak = 0;
    for (index tap = arrival - 1; tap <= arrival + 1; ++tap)
        peak = std::max(peak, std::norm(d_references.back().at(tap)));
    const double noise = d_slot_noise / peak;
    const index together = header.sounding ? references : length(d_excerpts);
    const double delay = first_path::fit_delay(d_excerpts.data(), together, noise);
    d_reading.delay = arrival / 2.0 + delay;
    for (index k = 0; k < length(d_excerpts); ++k) {
        const double own_delay =
            k < together ? delay : first_path::fit_delay(&d_excerpts[k], 1, noise);
        first_path::align(d_excerpts[k], own_delay);
        if (k >= together)
            d_reading.delays[k - references] += own_delay - delay;
    }
}

// The reference at each slot's time comes from the blocks before and after it.
array_reader::slot_gains array_reader::read_gains(const header& header, int sharpness) const
{
    const auto gain = [&](index block) { return first_path::gain(d_excerpts[block], sharpness); };
    const double variance =
        d_slot_noise / d_reading.response.power() * first_path::gain_variance(sharpness);
    slot_gains gains{{}, 0};
    for (index slot = 0; slot < header.bearing_slots; ++slot) {
        const index run = slot / format::slots_between_references;
        const double from = reference_centre(header, run);
        const double share = (format::slot_start(slot) + format::slot_block.centre() - from) /
                             (reference_centre(header, run + 1) - from);
        const double turns = d_turns[run];
        const auto reference =
            (gain(run) + gain(run + 1) * phasor(-turns)) * phasor(turns * share) / 2.0;
        gains.ratios.push_back(gain(length(d_references) + slot) / reference);
        gains.variance += variance * (1 + std::norm(gains.ratios.back()) / 2) /
                          std::norm(reference) / header.bearing_slots;
    }
    return gains;
}

// Where sharper readings agree with the mildest, no near echo needs rejecting, and the mildest
// gives the zone its steepest edge. Otherwise the sharpest that the noise allows is taken.
void array_reader::choose_gains(const header& header)
{
    const slot_gains mildest = read_gains(header, 0);
    d_reading.gains = mildest.ratios;
    const auto disagrees = [&](int sharpness) {
        const slot_gains sharper = read_gains(header, sharpness);
        double sum = 0;
        for (index slot = 0; slot < header.bearing_slots; ++slot)
            sum += std::norm(sharper.ratios[slot] - mildest.ratios[slot]);
        return sum > tolerated_disagreement * sharper.variance * header.bearing_slots;
    };
    if (!disagrees(1) && !disagrees(2))
        return;
    for (int sharpness = first_path::sharpest; sharpness > 0; --sharpness) {
        const slot_gains gains = read_gains(header, sharpness);
        if (gains.variance / 2 < std::pow(radians(most_phase_noise_deg), 2)) {
            for (index slot = 0; slot < header.bearing_slots; ++slot) // Sharp sizes are noisy.
                d_reading.gains[slot] =
                    gains.ratios[slot] * std::abs(mildest.ratios[slot] / gains.ratios[slot]);
            return;
        }
    }
}

const array_reading& array_reader::read(const header& header, frame_reader& frame)
{
    d_references.resize((header.bearing_slots - 1) / format::slots_between_references + 2);
    find_arrival(header, frame);
    measure_references(header, frame);

    d_reading.frequency_span = reference_centre(header, 1) - reference_centre(header, 0);
    const double frequency =
        std::remainder(reference_turns(1) - reference_turns(0), 1.0) / d_reading.frequency_span;
    frame.frequency = std::isfinite(frequency) ? frequency / d_sps : 0;
    frame.pivot = d_reading.origin + d_reading.measured_at * d_sps;
    if (std::abs(frequency) * format::probe_block.period > negligible_turns) {
        d_probe_estimator.measure(frame, sample_of(format::probe_start(header)),
                                  d_references.back());
        d_reading.noise = estimate_noise(d_references.back());
    }
    measure_references(header, frame);
    d_slot_noise = std::max(d_reading.noise, estimate_noise(d_references.front()));
    d_turns.clear();
    for (index run = 0; run + 1 < length(d_references); ++run)
        d_turns.push_back(std::remainder(reference_turns(run + 1) - reference_turns(run), 1.0));
    align_first_paths(header, frame);
    choose_gains(header);
    d_reading.first_path_share =
        std::norm(first_path::gain(d_excerpts[length(d_references) - 1], 0));
    return d_reading;
}

} // namespace gr::geocast::dsp
