// SPDX-License-Identifier: GPL-3.0-or-later
#include "synchronizer.h"

#include "dsp/common/oscillators.h"

#include <numeric>

namespace gr::geocast::dsp
{
namespace
{

// The share of the energy that the preamble must explain. At 0 dB it explains about 0.4.
constexpr double least_likeness = 0.2;

// At 3 dB the preamble leaves the frequency 2e-4 turns a symbol uncertain, enough to spoil the end
// of the header. These corrections are tried in turn.
constexpr double frequency_trials[] = {0, 3e-4, -3e-4, 6e-4, -6e-4};

constexpr index half_preamble = preamble_symbols / 2;

const training& preamble()
{
    static const training symbols = make_training({});
    return symbols;
}

std::array<std::complex<double>, 2> correlate_halves(const training& heard)
{
    return {correlate(heard.data(), preamble().data(), half_preamble),
            correlate(&heard[half_preamble], &preamble()[half_preamble], half_preamble)};
}

// A header whose check holds. Adds to `frequency` the correction that it took.
std::optional<header_bytes> read_header(const training& heard, double& frequency)
{
    const double phase = std::arg(correlate(heard.data(), preamble().data(), preamble_symbols));
    if (!std::isfinite(phase))
        return std::nullopt;
    for (const double trial : frequency_trials) {
        sample symbols[header_symbols];
        const double start = phase / (2 * pi) + trial * (preamble_symbols + 1) / 2;
        kernels().rotate_ramp(heard.data() + preamble_symbols, fixed_phase(-start),
                              fixed_phase(-trial), 1, symbols, header_symbols);
        if (const header_bytes bytes = decode_header(symbols); check_holds(bytes)) {
            frequency += trial;
            return bytes;
        }
    }
    return std::nullopt;
}

} // namespace

synchronizer::synchronizer(const waveform& waveform)
    : d_sps(waveform.sps), d_max_lag(waveform.sps / 2 + 1),
      d_pulse(pulse_table(waveform.pulse, waveform.sps)), d_filter(1, d_pulse.size()),
      d_samples(before() + after() + vector_samples),
      d_response(round_up(d_filter.width() + 2 * d_max_lag, vector_samples)),
      d_header_equalizer(waveform)
{
}

void synchronizer::load(stream_view samples, candidate candidate, index symbols)
{
    // Turned about the centre of the training, whose phase is thus the same at any frequency.
    shift_frequency(samples.at(candidate.position - before()), -candidate.frequency / d_sps,
                    before() + training_centre * d_sps, d_samples.data(),
                    before() + after() - (training_symbols - symbols) * d_sps);
}

void synchronizer::filter(double lag, index symbols)
{
    d_filter.set(d_pulse, lag - std::floor(lag));
    d_filter.apply(d_samples.data() + d_max_lag + floor_index(lag), d_sps, d_heard.data(), symbols);
}

// Correlating first leaves one short response, on which the filter is cheap to try at any lag.
void synchronizer::add_response(const sample* conjugates, index first, index count)
{
    kernels().add_filtered(d_samples.data() + first * d_sps, conjugates, count, d_sps,
                           d_response.data(), length(d_response));
}

// How well the matched filter correlates with the known symbols.
double synchronizer::strength(double lag)
{
    const index whole = floor_index(lag);
    d_filter.set(d_pulse, lag - whole);
    sample sum;
    d_filter.apply(d_response.data() + d_max_lag + whole, 1, &sum, 1);
    return std::sqrt(std::norm(std::complex<double>(sum)));
}

double synchronizer::strongest_whole_lag()
{
    index best = 0;
    double top = strength(0);
    for (index lag = 1 - d_max_lag; lag < d_max_lag; ++lag) {
        if (const double value = lag ? strength(lag) : 0; value > top) {
            top = value;
            best = lag;
        }
    }
    return best;
}

// The peak of a parabola through the strengths at `lag` and `step` to either side.
double synchronizer::refine(double lag, double step)
{
    const double early = strength(lag - step);
    const double late = strength(lag + step);
    const double bend = 2 * strength(lag) - early - late;
    if (const double move = step * (late - early) / (2 * bend); bend > 0 && std::isfinite(move))
        lag = std::clamp(lag + std::clamp(move, -0.6, 0.6), 0.25 - d_max_lag, d_max_lag - 0.25);
    return lag;
}

// Only a format that equalises its payload has any use for a header that needs this.
std::optional<header_bytes> synchronizer::read_through_echoes(stream_view samples,
                                                              candidate candidate, double lag,
                                                              double& frequency)
{
    training heard = d_header_equalizer.equalize(samples, candidate.position + floor_index(lag),
                                                 lag - std::floor(lag), candidate.frequency);
    const auto [early, late] = correlate_halves(heard);
    frequency = std::arg(late * std::conj(early)) / (2 * pi * half_preamble);
    shift_frequency(heard.data(), -frequency, training_centre, heard.data(), training_symbols);
    const auto bytes = read_header(heard, frequency);
    const auto header = bytes ? parse_header(*bytes) : std::nullopt;
    if (!header || layout_of(*header).echo_symbols == 0)
        return std::nullopt;

    // The equaliser also finds the frame from a sidelobe of its preamble, at a wrong place and
    // frequency. A true path has the whole training on it.
    shift_frequency(d_heard.data(), -frequency, training_centre, heard.data(), training_symbols);
    const training_fit fit(heard.data(), make_training(*bytes));
    return 1 / (1 + fit.noise) > least_likeness / 2 ? bytes : std::nullopt;
}

// The slope of a straight line through the phase errors.
double synchronizer::frequency_error(const training& known) const
{
    static const training distances = [] {
        training distances;
        std::iota(distances.begin(), distances.end(), float{-training_centre});
        return distances;
    }();
    training ramp;
    kernels().multiply(known.data(), distances.data(), ramp.data(), training_symbols);
    const std::complex<double> mean = correlate(d_heard.data(), known.data(), training_symbols);
    const std::complex<double> moment = correlate(d_heard.data(), ramp.data(), training_symbols);
    const double error =
        (moment / mean).imag() * 12 / (training_symbols * training_symbols - 1) / (2 * pi);
    return std::abs(error) < 0.01 ? error : 0;
}

// What the filter, as it is set, makes of unit DC at the centre of the training.
sample synchronizer::dc_response(double frequency)
{
    std::vector<sample> tone(d_filter.width(), 1);
    shift_frequency(tone.data(), -frequency / d_sps, d_pulse.before(), tone.data(), length(tone));
    sample response;
    d_filter.apply(tone.data(), 1, &response, 1);
    return response;
}

// The preamble is real, so it is found either way round, and only the header tells I from Q.
synchronizer::result synchronizer::acquire(stream_view samples, candidate candidate, sample dc)
{
    result result = acquire_despite(samples, candidate, {dc, d_iq_swapped});
    if (result.bad_header)
        result = acquire_despite(samples, candidate, {dc, !d_iq_swapped});
    if (!result.frame)
        return result;
    d_iq_swapped = result.frame->faults.iq_swapped;

    const auto add_dc_left = [this](front_end_faults& faults) {
        faults.dc += faults.iq_swapped ? std::conj(d_dc_left.value) : d_dc_left.value;
    };
    const bool disturbed = d_dc_left.significant; // Timing and frequency are then measured again.
    if (disturbed || dc != sample{})
        add_dc_left(result.frame->faults);
    if (disturbed) {
        if (auto again = acquire_despite(samples, candidate, result.frame->faults); again.frame) {
            add_dc_left(again.frame->faults);
            return again;
        }
    }
    return result;
}

synchronizer::result synchronizer::acquire_despite(stream_view samples, candidate candidate,
                                                   front_end_faults faults)
{
    result result = acquire_faultless(
        faults.undone(samples, candidate.position - history(), candidate.position + after(),
                      d_undone),
        {candidate.position, faults.iq_swapped ? -candidate.frequency : candidate.frequency});
    if (result.frame) {
        result.frame->faults = faults;
        if (d_dc_left.significant || faults.dc != sample{})
            d_dc_left.value /= dc_response(result.frame->frequency);
    }
    return result;
}

synchronizer::result synchronizer::acquire_faultless(stream_view samples, candidate candidate)
{
    load(samples, candidate, preamble_symbols);
    filter(0, preamble_symbols);
    const auto [early, late] = correlate_halves(d_heard);
    const double energy = correlate(d_heard.data(), d_heard.data(), preamble_symbols).real();
    if (!(std::pow(std::abs(early) + std::abs(late), 2) >
          least_likeness * preamble_symbols * energy))
        return {};
    candidate.frequency += std::arg(late * std::conj(early)) / (2 * pi * half_preamble);

    load(samples, candidate, training_symbols);
    std::fill(d_response.begin(), d_response.end(), 0);
    add_response(preamble().data(), 0, preamble_symbols); // Being real, it is its own conjugate.
    double lag = refine(refine(strongest_whole_lag(), 0.5), 0.25);
    filter(lag, training_symbols);
    double residual = 0; // The frequency that the samples still have.
    auto bytes = read_header(d_heard, residual);
    if (!bytes)
        bytes = read_through_echoes(samples, candidate, lag, residual);
    if (!bytes)
        return {std::nullopt, false, true};
    const auto header = parse_header(*bytes);
    if (!header)
        return {std::nullopt, !header_format::of(version_of(*bytes))};

    const training known = make_training(*bytes);
    shift_frequency(d_heard.data(), -residual, training_centre, d_heard.data(), training_symbols);
    residual += frequency_error(known);

    sample conjugates[header_symbols];
    for (index k = 0; k < header_symbols; ++k)
        conjugates[k] = std::conj(known[preamble_symbols + k]);
    shift_frequency(conjugates, -residual, -(preamble_symbols + 1) / 2.0, conjugates,
                    header_symbols);
    add_response(conjugates, preamble_symbols, header_symbols);
    lag = refine(refine(lag, 0.25), 0.25);
    filter(lag, training_symbols);
    shift_frequency(d_heard.data(), -residual, training_centre, d_heard.data(), training_symbols);

    // The phase was fitted about the candidate, and the frame will be turned about its own
    // position.
    const double frequency = candidate.frequency + residual + frequency_error(known);
    const index whole_lag = floor_index(lag);
    const sample to_position(phasor(frequency * whole_lag / d_sps));
    training_fit fit(d_heard.data(), known);
    fit.gain *= to_position;
    d_dc_left = fit_dc(d_heard, known, frequency);
    d_dc_left.value *= to_position;
    return {acquisition{*bytes,
                        *header,
                        layout_of(*header),
                        candidate.position + whole_lag,
                        lag - std::floor(lag),
                        frequency,
                        fit,
                        {}}};
}

} // namespace gr::geocast::dsp
