#include "synchronizer.h"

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

} // namespace

synchronizer::synchronizer(const waveform& waveform)
    : d_sps(waveform.sps), d_max_lag(waveform.sps / 2 + 1),
      d_pulse(pulse_table(waveform.pulse, waveform.sps)), d_filter(1, d_pulse.size()),
      d_samples(before() + after() + vector_samples)
{
}

void synchronizer::load(const window& samples, candidate candidate, index symbols)
{
    // Turned about the centre of the training, whose phase is thus the same at any frequency.
    shift_frequency(samples.at(candidate.position - before()), -candidate.frequency / d_sps,
                    before() + training_centre * d_sps, d_samples.data(),
                    before() + after() - (training_symbols - symbols) * d_sps);
}

void synchronizer::filter(double lag, index symbols)
{
    d_pulse.read(lag - std::floor(lag), d_taps);
    d_filter.set(0, d_taps);
    d_filter.apply(d_samples.data() + d_max_lag + floor_index(lag), d_sps, d_heard.data(), symbols);
}

// The lag at which the matched filter correlates best with the known symbols. Correlating first
// leaves one short response, on which the filter is cheap to try at any lag.
double synchronizer::best_lag(const training& known, index symbols)
{
    training conjugates;
    for (index k = 0; k < symbols; ++k)
        conjugates[k] = std::conj(known[k]);
    d_response.assign(round_up(d_filter.width() + 2 * d_max_lag, vector_samples), 0);
    kernels().add_filtered(d_samples.data(), conjugates.data(), symbols, d_sps, d_response.data(),
                           length(d_response));
    const auto strength = [&](double lag) {
        d_pulse.read(lag - std::floor(lag), d_taps);
        const sample* response = d_response.data() + d_max_lag + floor_index(lag);
        const sample sum = std::transform_reduce(d_taps.begin(), d_taps.end(), response, sample{});
        return std::sqrt(std::norm(std::complex<double>(sum)));
    };

    double lag = 0;
    double top = strength(0);
    for (index trial = 1 - d_max_lag; trial < d_max_lag; ++trial) {
        if (const double value = trial ? strength(trial) : 0; value > top) {
            top = value;
            lag = trial;
        }
    }
    for (const double step : {0.5, 0.25, 0.25}) { // Parabolas, each about the last one's peak.
        const double early = strength(lag - step);
        const double late = strength(lag + step);
        const double bend = 2 * strength(lag) - early - late;
        if (const double move = step * (late - early) / (2 * bend); bend > 0 && std::isfinite(move))
            lag = std::clamp(lag + std::clamp(move, -0.6, 0.6), 0.25 - d_max_lag, d_max_lag - 0.25);
    }
    return lag;
}

std::optional<header_bytes> synchronizer::read_header(const training& known,
                                                      double& frequency) const
{
    const double phase = std::arg(correlate(d_heard.data(), known.data(), preamble_symbols));
    if (!std::isfinite(phase))
        return std::nullopt;
    for (const double trial : frequency_trials) {
        sample symbols[header_symbols];
        const double start = phase / (2 * pi) + trial * (preamble_symbols + 1) / 2;
        spin(d_heard.data() + preamble_symbols, fixed_phase(-start), fixed_phase(-trial), symbols,
             header_symbols);
        if (const header_bytes bytes = decode_header(symbols); parse_header(bytes)) {
            frequency += trial;
            return bytes;
        }
    }
    return std::nullopt;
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
    kernels().multiply(known.data(), distances.data(), 1, ramp.data(), training_symbols);
    const std::complex<double> mean = correlate(d_heard.data(), known.data(), training_symbols);
    const std::complex<double> moment = correlate(d_heard.data(), ramp.data(), training_symbols);
    const double error =
        (moment / mean).imag() * 12 / (training_symbols * training_symbols - 1) / (2 * pi);
    return std::abs(error) < 0.01 ? error : 0;
}

std::optional<acquisition> synchronizer::acquire(const window& samples, candidate candidate)
{
    static const training preamble = make_training({});
    constexpr index half = preamble_symbols / 2;
    load(samples, candidate, preamble_symbols);
    filter(0, preamble_symbols);
    const std::complex<double> early = correlate(d_heard.data(), preamble.data(), half);
    const std::complex<double> late = correlate(&d_heard[half], &preamble[half], half);
    const double energy = correlate(d_heard.data(), d_heard.data(), preamble_symbols).real();
    if (!(std::pow(std::abs(early) + std::abs(late), 2) >
          least_likeness * preamble_symbols * energy))
        return std::nullopt;
    candidate.frequency += std::arg(late * std::conj(early)) / (2 * pi * half);

    load(samples, candidate, training_symbols);
    filter(best_lag(preamble, preamble_symbols), training_symbols);
    const double tried = candidate.frequency;
    const auto bytes = read_header(preamble, candidate.frequency);
    if (!bytes)
        return std::nullopt;

    const training known = make_training(*bytes);
    spin(d_heard.data(), 0, fixed_phase(tried - candidate.frequency), d_heard.data(),
         training_symbols);
    candidate.frequency += frequency_error(known);
    load(samples, candidate, training_symbols);
    const double lag = best_lag(known, training_symbols);
    filter(lag, training_symbols);
    return acquisition{*bytes,
                       *parse_header(*bytes),
                       candidate.position + floor_index(lag),
                       lag - std::floor(lag),
                       candidate.frequency + frequency_error(known),
                       training_fit(d_heard.data(), known)};
}

} // namespace gr::geocast::dsp
