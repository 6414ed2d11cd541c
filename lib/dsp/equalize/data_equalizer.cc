// SPDX-License-Identifier: GPL-3.0-or-later
#include "data_equalizer.h"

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

data_equalizer::data_equalizer(const waveform& waveform, int taps)
    : d_slots(length(waveform.slots)), d_symbol_rate(waveform.symbol_rate), d_taps(taps),
      d_up(waveform, slot_oscillators::up), d_down(waveform, slot_oscillators::down)
{
}

void data_equalizer::equalize(heard_frame& frame, const sample* symbols, sample* payload)
{
    const training known = make_training(frame.raw_header);
    if (d_taps > 1)
        symbols = without_echoes(known, frame, symbols);
    const training_fit fit(symbols, known);
    track_phase(frame, fit, symbols);
    d_tracker.derotate(symbols, frame.layout.payload_start, frame.layout.payload_end,
                       fit.inverse_gain(), payload);
    frame.snr_db = fit.snr_db();
}

// An echo mixes neighbours as they were on the air, so the offsets go back on for the filter.
const sample* data_equalizer::without_echoes(const training& known, const heard_frame& frame,
                                             const sample* symbols)
{
    const timestamp time = after(frame.arrival_time, frame.layout.head, d_symbol_rate);
    const index count = frame.layout.payload_end;
    const slot_schedule schedule(*frame.layout.reference_symbols);
    const index past = d_taps - 1 - d_taps / 3; // Echoes mostly come late.
    std::vector<sample> on_air(count + d_taps - 1);
    d_up.set_time(time);
    d_up.rotate(symbols, schedule, 0, on_air.data() + past, count);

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
    d_down.rotate(d_filtered.data(), schedule, 0, d_filtered.data(), count);
    return d_filtered.data();
}

void data_equalizer::track_phase(const heard_frame& frame, const training_fit& fit,
                                 const sample* symbols)
{
    const header& header = frame.header;
    const index payload_start = frame.layout.payload_start;
    const constellation& points = constellation::of(header.modulation);
    const index spacing = round_up(least_spacing, header.sounding ? 1 : d_slots);
    const double noise = fit.noise / std::max(std::pow(points.trust(fit.noise), 2), 1e-9);
    const sample inverse_gain = fit.inverse_gain();
    d_references.resize((frame.layout.payload_symbols - 1) / spacing + 1);
    for (index i = 0; i < length(d_references); ++i)
        copy_samples(symbols + payload_start + i * spacing, 1, &d_references[i]);

    d_tracker.track(prior_of(fit), [&](bool closely) {
        const index block = round_up(closely ? close_block : calm_block, spacing) / spacing;
        for (index first = 0; first < length(d_references); first += block) {
            const index count = std::min(block, length(d_references) - first);
            const double middle = payload_start + (first + (count - 1) / 2.0) * spacing;
            const sample rotation = inverse_gain * unit_phasor(-d_tracker.predict(middle));
            const auto miss = points.miss(&d_references[first], rotation, count);
            d_tracker.correct(miss.radians, noise / (2 * miss.energy));
        }
    });
}

} // namespace gr::geocast::dsp
