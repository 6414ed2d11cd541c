// SPDX-License-Identifier: GPL-3.0-or-later
#include "equalizer.h"

#include "dsp/common/checks.h"
#include "dsp/common/clock.h"
#include "dsp/common/constellation.h"
#include "dsp/common/hermitian.h"

namespace gr::geocast::dsp
{
namespace
{

// Symbols for each phase measurement, and at least between the reference symbols that it uses.
constexpr index calm_block = 128;
constexpr index close_block = 16;
constexpr index least_spacing = 4;

// The least-squares taps that turn what was heard into the training.
std::vector<sample> fit_taps(const sample* heard, const training& known, index taps)
{
    complex_vector products(taps * taps);
    complex_vector wanted(taps);
    for (index a = 0; a < taps; ++a) {
        wanted[a] = correlate(known.data(), heard + a, training_symbols);
        for (index b = a; b < taps; ++b) {
            products[a * taps + b] = correlate(heard + b, heard + a, training_symbols);
            products[b * taps + a] = std::conj(products[a * taps + b]);
        }
        products[a * taps + a] *= 1 + 1e-5; // Keeps a noiseless fit well conditioned.
    }
    const complex_vector solution = solve_hermitian(products, wanted);
    return {solution.begin(), solution.end()};
}

} // namespace

equalizer::equalizer(const waveform& waveform, int taps)
    : d_slots(length(waveform.slots)), d_symbol_rate(waveform.symbol_rate), d_taps(taps),
      d_up(waveform, slot_oscillators::up), d_down(waveform, slot_oscillators::down)
{
    require_within("equalizer_taps", taps, 1, max_equalizer_taps);
}

double equalizer::equalize(const header_bytes& raw_header, const header& header,
                           timestamp arrival_time, const sample* symbols, sample* payload)
{
    const training known = make_training(raw_header);
    if (d_taps > 1)
        symbols = without_echoes(known, header, after(arrival_time, head_symbols, d_symbol_rate),
                                 symbols);
    const training_fit fit(symbols, known);
    track_phase(header, fit, symbols);
    derotate(symbols, payload_end(header), fit.inverse_gain(), payload);
    return fit.snr_db();
}

// An echo mixes neighbours as they were on the air, so the offsets go back on for the filter.
const sample* equalizer::without_echoes(const training& known, const header& header, timestamp time,
                                        const sample* symbols)
{
    const index count = payload_end(header);
    const deal deal = frame_deal(header, d_slots);
    const index past = d_taps - 1 - d_taps / 3; // Echoes mostly come late.
    std::vector<sample> on_air(count + d_taps - 1);
    d_up.set_time(time);
    d_up.mix(symbols, deal, 0, on_air.data() + past, count);

    const std::vector<sample> taps = fit_taps(on_air.data(), known, d_taps);
    d_filtered.assign(count, 0);
    kernels().add_filtered(on_air.data(), taps.data(), d_taps, 1, d_filtered.data(), count);

    // Taps fitted to noise alone seem to remove taps / training_symbols of it, and add as much to
    // the payload. They are used only if they do clearly better, so free space is left as it is.
    const double by_chance = (d_taps + 5 * std::sqrt(d_taps) + 5) / training_symbols;
    if (!(training_fit(d_filtered.data(), known).noise <
          training_fit(symbols, known).noise * (1 - by_chance)))
        return symbols;
    d_down.set_time(time);
    d_down.mix(d_filtered.data(), deal, 0, d_filtered.data(), count);
    return d_filtered.data();
}

void equalizer::track_phase(const header& header, const training_fit& fit, const sample* symbols)
{
    const constellation& points = constellation::of(header.modulation);
    const index spacing = round_up(least_spacing, header.sounding ? 1 : d_slots);
    const double noise = fit.noise / std::max(std::pow(points.trust(fit.noise), 2), 1e-9);
    const sample inverse_gain = fit.inverse_gain();
    d_references.resize((payload_end(header) - payload_start - 1) / spacing + 1);
    for (index i = 0; i < length(d_references); ++i)
        copy_samples(symbols + payload_start + i * spacing, 1, &d_references[i]);

    d_tracker.track(fit, [&](bool closely) {
        const index block = round_up(closely ? close_block : calm_block, spacing) / spacing;
        for (index first = 0; first < length(d_references); first += block) {
            const index count = std::min(block, length(d_references) - first);
            const double middle = payload_start + (first + (count - 1) / 2.0) * spacing;
            const sample turn = inverse_gain * turn_back(d_tracker.predict(middle));
            const auto miss = points.miss(&d_references[first], turn, count);
            d_tracker.correct(miss.radians, noise / (2 * miss.energy));
        }
    });
}

// Takes off the gain and the smoothed phase, joined by straight lines.
void equalizer::derotate(const sample* symbols, index count, sample inverse_gain, sample* payload)
{
    const double angle = std::arg(inverse_gain);
    const float gain = std::abs(inverse_gain);
    d_tracker.predict(static_cast<double>(count));
    const auto& states = d_tracker.smooth();
    index k = payload_start;
    for (index i = 1; i < length(states); ++i) {
        const auto& from = states[i - 1];
        const double slope = (states[i].phase - from.phase) / (states[i].position - from.position);
        const double start = angle - from.phase - slope * (k - from.position);
        const auto end = static_cast<index>(states[i].position);
        kernels().turn(symbols + k, fixed_phase(start / (2 * pi)), fixed_phase(-slope / (2 * pi)),
                       gain, payload + k - payload_start, end - k);
        k = end;
    }
}

} // namespace gr::geocast::dsp
