// SPDX-License-Identifier: GPL-3.0-or-later
#include "mmse_equalizer.h"

namespace gr::geocast::dsp
{
namespace
{

constexpr index block_symbols = 1024;
constexpr index side_bins = band_bins(block_symbols);
constexpr index band_size = 2 * side_bins + 1;
constexpr index alias_bins = band_size - block_symbols; // Bin i and bin i + block_symbols fold.

constexpr index precursor_taps = 32; // The taps before the first path that are not late echoes.
constexpr index least_margin = 48;
constexpr index most_margin = 288;
constexpr index margin_per_echo_symbol = 4;

constexpr double expected_drift = 30e-6;
constexpr double least_timing_variance = 4e-6; // What cutting a block out of the stream leaves.
constexpr double negligible_delay = 0.003; // Squared, over the residual: it then adds 1% to that.
constexpr double spike_over_signal = 1e5;

} // namespace

mmse_equalizer::mmse_equalizer(index sps)
    : d_sps(sps), d_response(2 * block_symbols, fft::forward),
      d_spectrum(block_symbols * sps, fft::forward), d_symbols(block_symbols, fft::backward),
      d_weights(band_size), d_band(band_size), d_powers(band_size)
{
}

void mmse_equalizer::design(const impulse_response& response, index arrival, double noise,
                            double measured_at)
{
    // The design works on a channel of unit power, so that no level overflows a float.
    const double power = response.power();
    const auto scale = static_cast<float>(0.5 / std::sqrt(power));
    const auto n0 = static_cast<float>(noise / power);
    const index size = d_response.size();
    std::fill_n(d_response.input(), size, sample{});
    index last_echo = arrival;
    float later_power = 0;
    for (index k = length(response.taps) - 1; k >= 0; --k) {
        const index tap = arrival - precursor_taps + k;
        const sample value = d_response.input()[tap & (size - 1)] = response.at(tap) * scale;
        if (!(later_power > n0 / 10)) {
            later_power += 2 * std::norm(value);
            last_echo = tap;
        }
    }
    d_margin = std::clamp(least_margin + margin_per_echo_symbol * (last_echo - arrival) / 2,
                          least_margin, most_margin);

    const sample* const channel = d_response.run();
    copy_samples(channel + size - side_bins, side_bins, d_band.data());
    copy_samples(channel, side_bins + 1, &d_band[side_bins]);
    std::transform(d_band.begin(), d_band.end(), d_powers.begin(),
                   [](sample value) { return std::norm(value); });
    float error = 0;
    float timing_signal = 0;
    float timing_noise = 0;
    for (index low = 0; low < alias_bins; ++low) {
        const index high = low + block_symbols;
        const float inverse = 1 / (d_powers[low] + d_powers[high] + n0);
        d_weights[low] = std::conj(d_band[low]) * inverse;
        d_weights[high] = std::conj(d_band[high]) * inverse;
        error += n0 * inverse;
        const float product = d_powers[low] * inverse * d_powers[high] * inverse;
        timing_signal += product;
        timing_noise += product * n0 * inverse / 2;
    }
    for (index bin = alias_bins; bin < block_symbols; ++bin) {
        const float inverse = 1 / (d_powers[bin] + n0);
        d_weights[bin] = std::conj(d_band[bin]) * inverse;
        error += n0 * inverse;
    }

    // An MMSE estimate is short by its mean squared error. A symbol's centre lies (sps - 1) / 2
    // samples after its start.
    const double mean_error = std::min(error / double{block_symbols}, 0.999);
    const double gain = 1 / ((1 - mean_error) * block_symbols * std::sqrt(power * d_sps));
    const double turns_per_bin = (d_sps - 1.0) / (2 * d_sps * block_symbols);
    kernels().rotate_ramp(d_weights.data(), fixed_phase(-side_bins * turns_per_bin),
                          fixed_phase(turns_per_bin), static_cast<float>(gain), d_weights.data(),
                          band_size);
    d_residual = mean_error / (1 - mean_error);
    d_spike_power = static_cast<float>(spike_over_signal * (power + noise));
    d_measured_at = measured_at;
    d_timing_variance = timing_noise / std::pow(2 * pi * timing_signal, 2) + least_timing_variance;
    d_moment = 0;
    d_information = 1 / (expected_drift * expected_drift);
}

// Godard's timing detector: the two band edges carry the same symbols, and a delay turns one
// against the other. Least squares fits delay = drift x distance to all the blocks so far.
double mmse_equalizer::follow_timing(double symbol)
{
    const double distance = symbol - d_measured_at;
    const double predicted = d_moment / d_information * distance;
    const std::complex<double> edges = correlate(d_band.data(), &d_band[block_symbols], alias_bins);
    const double delay = predicted + std::arg(edges * phasor(-predicted)) / (2 * pi);
    if (std::isfinite(delay) && std::isfinite(d_timing_variance) && edges != 0.0) {
        d_moment += distance * delay / d_timing_variance;
        d_information += distance * distance / d_timing_variance;
    }
    return d_moment / d_information * distance;
}

void mmse_equalizer::equalize(const frame_reader& frame, index origin, index first, sample* out,
                              index count)
{
    const index useful = block_symbols - 2 * d_margin;
    for (index done = 0; done < count; done += useful) {
        const index size = std::min(useful, count - done);
        const index start = first + done - d_margin;
        const sample* const heard =
            frame.transform(origin + start * d_sps, d_spectrum, d_spike_power);
        kernels().multiply(heard + d_spectrum.size() - side_bins, d_weights.data(), d_band.data(),
                           side_bins);
        kernels().multiply(heard, &d_weights[side_bins], &d_band[side_bins], side_bins + 1);

        // A short last block holds too little signal to be timed.
        const double middle = first + done + size / 2.0;
        const double delay = 2 * size > useful
                                 ? follow_timing(middle)
                                 : d_moment / d_information * (middle - d_measured_at);
        if (delay * delay > negligible_delay * d_residual)
            kernels().rotate_ramp(d_band.data(), fixed_phase(-side_bins * delay / block_symbols),
                                  fixed_phase(delay / block_symbols), 1, d_band.data(), band_size);

        for (index bin = 0; bin < alias_bins; ++bin)
            d_band[bin] += d_band[bin + block_symbols];
        sample* const folded = d_symbols.input();
        copy_samples(&d_band[side_bins], block_symbols - side_bins, folded);
        copy_samples(d_band.data(), side_bins, folded + block_symbols - side_bins);
        copy_samples(d_symbols.run() + d_margin, size, out + done);
    }
}

} // namespace gr::geocast::dsp
