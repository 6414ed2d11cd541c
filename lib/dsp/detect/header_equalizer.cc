// SPDX-License-Identifier: GPL-3.0-or-later
#include "header_equalizer.h"

#include "dsp/common/oscillators.h"

namespace gr::geocast::dsp
{
namespace
{

constexpr index fft_size = 512;
constexpr index heard_symbols = header_equalizer::reach_symbols + training_symbols;
constexpr index lags = 2 * header_equalizer::reach_symbols + 1;
constexpr int most_paths = 24;
constexpr float least_path = 4;        // In power, over the correlator's own noise.
constexpr float assumed_noise = 0.15f; // Of the channel's power: its estimate is rough.

} // namespace

header_equalizer::header_equalizer(const waveform& waveform)
    : d_sps(waveform.sps), d_pulse(pulse_table(waveform.pulse, waveform.sps)),
      d_filter(1, d_pulse.size()), d_samples((heard_symbols - 1) * d_sps + d_filter.width()),
      d_heard(fft_size, fft::forward), d_channel(fft_size, fft::forward),
      d_equalized(fft_size, fft::backward)
{
}

// Matching pursuit: each path that is found takes its sidelobes out of the correlation with it.
void header_equalizer::estimate_channel(const sample* heard, sample* taps) const
{
    static const training preamble = make_training({});
    static const auto sidelobes = [] {
        std::array<float, lags> sidelobes{};
        for (index lag = 0; lag < preamble_symbols; ++lag)
            sidelobes[lag] =
                correlate(&preamble[lag], &preamble[0], preamble_symbols - lag).real() /
                preamble_symbols;
        return sidelobes;
    }();
    std::array<sample, lags> residual;
    for (index lag = 0; lag < lags; ++lag)
        residual[lag] =
            correlate(heard + lag, &preamble[0], preamble_symbols) / float{preamble_symbols};
    const sample* const own = heard + reach_symbols;
    const float noise =
        correlate(own, own, preamble_symbols).real() / (preamble_symbols * preamble_symbols);

    std::fill_n(taps, fft_size, sample{});
    for (int path = 0; path < most_paths; ++path) {
        const index peak =
            std::max_element(residual.begin(), residual.end(),
                             [](sample a, sample b) { return std::norm(a) < std::norm(b); }) -
            residual.begin();
        const sample gain = residual[peak];
        if (!(std::norm(gain) > least_path * noise))
            return;
        taps[peak] += gain;
        for (index lag = 0; lag < lags; ++lag)
            residual[lag] -= gain * sidelobes[std::abs(lag - peak)];
    }
}

training header_equalizer::equalize(stream_view samples, index position, double fraction,
                                    double frequency)
{
    const index before = reach_symbols * d_sps + d_pulse.before();
    shift_frequency(samples.at(position - before), -frequency / d_sps,
                    before + training_centre * d_sps, d_samples.data(), length(d_samples));
    d_filter.set(d_pulse, fraction);
    d_filter.apply(d_samples.data(), d_sps, d_heard.input(), heard_symbols);
    estimate_channel(d_heard.input(), d_channel.input());

    const float power = correlate(d_channel.input(), d_channel.input(), lags).real();
    const sample* const heard = d_heard.run();
    const sample* const channel = d_channel.run();
    for (index k = 0; k < fft_size; ++k)
        d_equalized.input()[k] =
            heard[k] * std::conj(channel[k]) / (std::norm(channel[k]) + assumed_noise * power);
    training symbols;
    copy_samples(d_equalized.run(), training_symbols, symbols.data());
    return symbols;
}

} // namespace gr::geocast::dsp
