// SPDX-License-Identifier: GPL-3.0-or-later
#include "array_reader.h"

namespace gr::geocast::dsp
{
namespace
{

using format = token_format;

// In taps: how far the strongest path may lie from where the preamble was heard, and the first
// path before the strongest.
constexpr index strongest_reach = 240;
constexpr index first_path_lookback = 224;
constexpr index tolerated_arrival = 4;  // Any further, and the chips' prefix and suffix do not fit.
constexpr index chain_delay_reach = 10; // Of a sounded antenna from the reference.

// Less than this across the probe is not worth measuring again.
constexpr double negligible_turns = 0.003;
constexpr double least_noise = 1e-6; // Of the signal: the pulse is no truer.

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

void array_reader::read_slots(const header& header, const frame_reader& frame)
{
    const index arrival = d_reading.arrival;
    const index references = length(d_references);
    const auto scale = static_cast<float>(1 / std::sqrt(d_reading.response.power()));
    float peak = 0;
    for (index tap = arrival - 1; tap <= arrival + 1; ++tap)
        peak = std::max(peak, std::norm(d_references.back().at(tap)));
    d_first_path.set_noise(d_reading.noise / peak);

    d_excerpts.clear();
    for (const impulse_response& response : d_references)
        d_excerpts.push_back(d_first_path.cut(response, arrival, scale));
    std::vector<index> arrivals(header.bearing_slots, arrival);
    for (index slot = 0; slot < header.bearing_slots; ++slot) {
        d_slot_estimator.measure(frame, sample_of(format::slot_start(slot)), d_slot);
        if (header.sounding)
            arrivals[slot] = d_slot_estimator.first_arrival(chain_delay_reach, chain_delay_reach,
                                                            d_reading.noise);
        d_excerpts.push_back(d_first_path.cut(d_slot, arrivals[slot], scale));
    }

    // A calibrated array's first paths come together. A sounding is there to find out how they
    // come.
    const double delay = d_first_path.fit_delay(d_excerpts.data(),
                                                header.sounding ? references : length(d_excerpts));
    d_reading.delay = arrival / 2.0 + delay;
    d_reading.first_path_share = std::norm(d_first_path.gain(d_excerpts[references - 1], delay));
    d_reading.gains.clear();
    d_reading.delays.clear();
    for (index slot = 0; slot < header.bearing_slots; ++slot) {
        const auto& excerpt = d_excerpts[references + slot];
        const double own_delay = header.sounding ? d_first_path.fit_delay(&excerpt, 1) : delay;
        d_reading.delays.push_back((arrivals[slot] - arrival) / 2.0 + own_delay - delay);

        // The reference at this slot's time, from the blocks before and after it.
        const index run = slot / format::slots_between_references;
        const double from = reference_centre(header, run);
        const double share = (format::slot_start(slot) + format::slot_block.centre() - from) /
                             (reference_centre(header, run + 1) - from);
        const double turns = std::remainder(reference_turns(run + 1) - reference_turns(run), 1.0);
        const auto reference =
            (d_first_path.gain(d_excerpts[run], delay) * phasor(turns * share) +
             d_first_path.gain(d_excerpts[run + 1], delay) * phasor(turns * (share - 1))) /
            2.0;
        d_reading.gains.push_back(d_first_path.gain(excerpt, own_delay) / reference);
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
    read_slots(header, frame);
    return d_reading;
}

} // namespace gr::geocast::dsp
