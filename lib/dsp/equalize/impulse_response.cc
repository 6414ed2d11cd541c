// SPDX-License-Identifier: GPL-3.0-or-later
#include "impulse_response.h"

#include <numeric>

namespace gr::geocast::dsp
{
namespace
{

// A first path counts if it is above both of these, in power.
constexpr float least_of_strongest = 0.01f;
constexpr float least_over_noise = 20;
constexpr index rise_taps = 3; // From where a path crosses that threshold to its peak, at most.

constexpr index smoothing_reach = 3;
constexpr float gate_over_noise = 3;

// The variance of a tap for each unit of N0.
double tap_variance(index taps) { return (2 * band_bins(taps / 2) + 1) * 4.0 / (taps * taps); }

} // namespace

response_estimator::response_estimator(chip_block block, index sps)
    : d_block(block), d_sps(sps), d_spectrum(block.period * sps, fft::forward),
      d_taps(2 * block.period, fft::backward), d_inverse_chips(d_taps.size()),
      d_window(d_taps.size()), d_profile(d_taps.size())
{
    const index period = block.period;
    fft chips(period, fft::forward);
    copy_samples(block.chips().data(), period, chips.input());
    const sample* const spectrum = chips.run();
    for (index k = -band_bins(period); k <= band_bins(period); ++k) {
        const double frequency = double(k) / period;
        const index bin = k & (d_taps.size() - 1);
        // A symbol's centre lies (sps - 1) / 2 samples after its start.
        d_inverse_chips[bin] =
            std::conj(spectrum[k & (period - 1)]) *
            sample(phasor(frequency * (sps - 1) / (2 * sps)) / (period * period * std::sqrt(sps)));
        // With the pulse this makes a Hann window, whose sidelobes of -31 dB pass for no path.
        d_window[bin] =
            std::pow(std::cos(pi * frequency / (1 + rrc_rolloff)), 2) / rrc_spectrum(frequency);
    }
}

void response_estimator::measure(const frame_reader& frame, index start, impulse_response& response)
{
    const sample* const heard = frame.transform(start + d_block.prefix * d_sps, d_spectrum);
    const index bins = band_bins(d_block.period);
    const index negative = d_taps.size() - bins;
    kernels().multiply(heard, d_inverse_chips.data(), d_taps.input(), bins + 1);
    kernels().multiply(heard + d_spectrum.size() - bins, &d_inverse_chips[negative],
                       d_taps.input() + negative, bins);
    response.taps.resize(d_taps.size());
    copy_samples(d_taps.run(), d_taps.size(), response.taps.data());
}

index response_estimator::first_arrival(index reach, index lookback, double noise)
{
    const index size = d_taps.size();
    kernels().multiply(d_taps.input(), d_window.data(), d_taps.input(), size);
    const sample* const taps = d_taps.run();
    std::transform(taps, taps + size, d_profile.begin(), [](sample tap) { return std::norm(tap); });
    const auto power = [&](index tap) { return d_profile[tap & (size - 1)]; };

    index strongest = 0;
    for (index tap = -reach; tap <= reach; ++tap)
        strongest = power(tap) > power(strongest) ? tap : strongest;
    const double window_power = correlate(d_window.data(), d_window.data(), size).real();
    const double threshold = std::max<double>(least_of_strongest * power(strongest),
                                              least_over_noise * noise * window_power /
                                                  (d_block.period * d_block.period));
    index tap = strongest - lookback;
    while (tap < strongest && !(power(tap) > threshold))
        ++tap;
    for (const index latest = tap + rise_taps; tap < latest && power(tap + 1) > power(tap);)
        ++tap;
    return tap;
}

double estimate_noise(const impulse_response& response)
{
    // The power of a tap of noise is exponential. Its lower quartile gives a first guess even where
    // most taps hold paths; the mean below a limit then gives a steadier one.
    constexpr index stride = 4;
    constexpr float limit = 4;
    const index size = length(response.taps);
    std::vector<float> powers(size / stride);
    for (index k = 0; k < length(powers); ++k)
        powers[k] = std::norm(response.taps[k * stride]);
    const auto quartile = powers.begin() + length(powers) / 4;
    std::nth_element(powers.begin(), quartile, powers.end());
    float mean = *quartile / -std::log(0.75f);
    for (int pass = 0; pass < 2; ++pass) {
        float sum = 0;
        int count = 0;
        for (const sample tap : response.taps) {
            const float power = std::norm(tap);
            sum += power <= limit * mean ? power : 0;
            count += power <= limit * mean;
        }
        mean = sum / std::max(count, 1) / (1 - limit / std::expm1(limit));
    }
    return mean / tap_variance(size);
}

void keep_paths(impulse_response& response, double noise)
{
    constexpr index width = 2 * smoothing_reach + 1;
    const index size = length(response.taps);
    std::vector<float> powers(size + width - 1);
    for (index k = 0; k < length(powers); ++k)
        powers[k] = std::norm(response.at(k - smoothing_reach));
    const auto gate = static_cast<float>(gate_over_noise * width * noise * tap_variance(size));
    for (index k = 0; k < size; ++k)
        if (std::accumulate(&powers[k], &powers[k] + width, 0.f) < gate)
            response.taps[k] = 0;
}

} // namespace gr::geocast::dsp
