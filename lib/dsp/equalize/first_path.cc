// SPDX-License-Identifier: GPL-3.0-or-later
#include "first_path.h"

#include "dsp/common/hermitian.h"

namespace gr::geocast::dsp
{
namespace
{

using reader = first_path_reader;
constexpr index bins = reader::bins;

// The window opens so long before the arrival, and its ends are tapered.
constexpr index early_symbols = 10;
constexpr index taper_symbols = 4;

// Echoes whose power, over the first path's, decays exponentially after it.
struct echo_cluster {
    double power;
    double decay_symbols;
};
using echo_model = std::array<echo_cluster, 2>; // Near walls, and the rest of the street.

constexpr echo_model delay_echoes{{{2, 1.5}, {0.2, 10}}};
constexpr double first_path_variance = 100;

// The noise that the search for the delay assumes. The least is well above a good receiver's, or it
// would take a radio's droop and ripple for echoes.
constexpr double delay_noise_floors[] = {0.01, 0.04, 0.16, 0.64, 2.56};

// Droop and ripple are the same for all antennas and drop out of their ratios, so gains can be read
// more sharply: with less noise assumed, and early on the pulse's rise, before any echo's.
struct gain_design {
    double noise_floor;
    double advance_symbols;
};
constexpr echo_model gain_echoes{{{3, 1}, {0.3, 10}}};
constexpr gain_design gain_designs[reader::sharpest + 1] = {
    {10, 0}, {0.5, 0}, {0.05, 0}, {0.01, 0.03}, {0.01, 0.07}, {0.01, 0.11}};

// Echoes can pull the coarse arrival late, but only noise pulls it early.
constexpr double earliest_symbols = -1.5;
constexpr double latest_symbols = 0.75;
constexpr double coarse_step_symbols = 0.075;

double frequency_of(index bin) { return double(bin - bins / 2) / reader::window_symbols; }

// An excerpt keeps a part of the taps of a slot, and so that part of their noise.
constexpr double excerpt_noise = double{reader::window_symbols} / token_format::slot_block.period;

complex_vector pulse_spectrum()
{
    complex_vector pulse(bins);
    for (index k = 0; k < bins; ++k)
        pulse[k] = rrc_spectrum(frequency_of(k));
    return pulse;
}

complex_vector echo_covariance(const echo_model& echoes, double noise_floor)
{
    const complex_vector pulse = pulse_spectrum();
    complex_vector covariance(bins * bins);
    for (index a = 0; a < bins; ++a) {
        for (index b = 0; b < bins; ++b) {
            const double gap = frequency_of(a) - frequency_of(b);
            for (const auto [power, decay_symbols] : echoes)
                covariance[a * bins + b] += pulse[a] * pulse[b] * power /
                                            std::complex<double>(1, 2 * pi * gap * decay_symbols);
        }
        covariance[a * bins + a] += noise_floor * excerpt_noise;
    }
    return covariance;
}

// Scaled so that a clear path reads as it is.
const reader::excerpt& gain_weights(int sharpness)
{
    static const auto all = [] {
        std::vector<reader::excerpt> all;
        const complex_vector pulse = pulse_spectrum();
        for (const auto [noise_floor, advance_symbols] : gain_designs) {
            complex_vector weights =
                solve_hermitian(echo_covariance(gain_echoes, noise_floor), pulse);
            std::complex<double> response;
            for (index k = 0; k < bins; ++k) {
                weights[k] *= phasor(frequency_of(k) * advance_symbols);
                response += weights[k] * pulse[k];
            }
            std::transform(weights.begin(), weights.end(), all.emplace_back().begin(),
                           [=](auto weight) { return sample(weight / response); });
        }
        return all;
    }();
    return all[sharpness];
}

class delay_model
{
public:
    explicit delay_model(double noise_floor);

    double fit(const reader::excerpt* excerpts, index count) const
    {
        return likeliest_delay(excerpts, count) - d_bias;
    }

private:
    double likeliest_delay(const reader::excerpt* excerpts, index count) const;

    // Row d is the d-th diagonal of the inverse covariance, from entry (0, d) on.
    std::array<reader::excerpt, bins> d_diagonals{};
    double d_bias = 0; // What the search makes of a clear path at 0.
};

delay_model::delay_model(double noise_floor)
{
    const complex_vector pulse = pulse_spectrum();
    complex_vector covariance = echo_covariance(delay_echoes, noise_floor);
    for (index i = 0; i < bins * bins; ++i)
        covariance[i] += first_path_variance * pulse[i / bins] * pulse[i % bins];
    for (index column = 0; column < bins; ++column) {
        complex_vector unit(bins);
        unit[column] = 1;
        const complex_vector inverse = solve_hermitian(covariance, unit);
        for (index row = 0; row <= column; ++row)
            d_diagonals[column - row][row] = sample(inverse[row]);
    }

    reader::excerpt clear;
    std::copy(pulse.begin(), pulse.end(), clear.begin());
    d_bias = likeliest_delay(&clear, 1);
}

// Advancing a spectrum y by a delay turns each diagonal of the form y* Q y as a whole, so the
// misfit is a trigonometric polynomial in the delay.
double delay_model::likeliest_delay(const reader::excerpt* excerpts, index count) const
{
    reader::excerpt coefficients{};
    reader::excerpt products;
    for (const reader::excerpt* y = excerpts; y != excerpts + count; ++y) {
        for (index d = 1; d < bins; ++d) {
            kernels().multiply(y->data() + d, d_diagonals[d].data(), products.data(), bins - d);
            coefficients[d] += correlate(products.data(), y->data(), bins - d);
        }
    }
    const auto misfit = [&](double delay) {
        const std::complex<double> step = phasor(delay / reader::window_symbols);
        std::complex<double> sum;
        for (index d = bins - 1; d > 0; --d)
            sum = (sum + std::complex<double>(coefficients[d])) * step;
        return sum.real();
    };

    double best = 0;
    double least = INFINITY;
    for (double delay = earliest_symbols; delay <= latest_symbols; delay += coarse_step_symbols) {
        if (const double value = misfit(delay); value < least) {
            least = value;
            best = delay;
        }
    }
    for (const double step : {coarse_step_symbols / 2, coarse_step_symbols / 8}) {
        const double early = misfit(best - step);
        const double late = misfit(best + step);
        if (const double bend = early + late - 2 * misfit(best); bend > 0 && std::isfinite(bend))
            best += std::clamp(step * (early - late) / (2 * bend), -2 * step, 2 * step);
    }
    return best;
}

} // namespace

first_path_reader::excerpt first_path_reader::cut(const impulse_response& response,
                                                  index arrival_tap, float scale)
{
    constexpr index size = 2 * window_symbols;
    static const auto taper = [] {
        std::array<float, size> taper;
        for (index k = 0; k < size; ++k) {
            const double inside = std::min(k + 0.5, size - k - 0.5) / (2 * taper_symbols);
            taper[k] = std::pow(std::sin(pi / 2 * std::min(inside, 1.0)), 2) / 2;
        }
        return taper;
    }();
    for (index k = 0; k < size; ++k) {
        const index tap = k - 2 * early_symbols;
        d_spectrum.input()[tap & (size - 1)] = response.at(arrival_tap + tap) * (taper[k] * scale);
    }
    const sample* const spectrum = d_spectrum.run();
    excerpt result;
    for (index k = 0; k < bins; ++k)
        result[k] = spectrum[(k - bins / 2) & (size - 1)];
    return result;
}

double first_path_reader::fit_delay(const excerpt* excerpts, index count, double noise)
{
    static const std::vector<delay_model> models(std::begin(delay_noise_floors),
                                                 std::end(delay_noise_floors));
    index choice = 0;
    while (choice + 1 < length(models) && noise > 2 * delay_noise_floors[choice])
        ++choice;
    return models[choice].fit(excerpts, count);
}

void first_path_reader::align(excerpt& spectrum, double delay)
{
    kernels().rotate_ramp(spectrum.data(), fixed_phase(frequency_of(0) * delay),
                          fixed_phase(delay / window_symbols), 1, spectrum.data(), bins);
}

std::complex<double> first_path_reader::gain(const excerpt& aligned, int sharpness)
{
    return correlate(aligned.data(), gain_weights(sharpness).data(), bins);
}

double first_path_reader::gain_variance(int sharpness)
{
    const excerpt& weights = gain_weights(sharpness);
    return excerpt_noise * correlate(weights.data(), weights.data(), bins).real();
}

} // namespace gr::geocast::dsp
