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

// The echoes that are expected: their power over the first path's, and how fast it decays.
constexpr double echo_power = 1;
constexpr double echo_decay_symbols = 3;
constexpr double first_path_variance = 10;

// The noise that the models assume, for one slot's chips. The least is well above a good
// receiver's: a sharper reader would take a radio's droop and ripple for echoes.
constexpr double noise_floors[] = {0.01, 0.04, 0.16, 0.64, 2.56};

// Echoes can pull the coarse arrival late, but only noise pulls it early.
constexpr double earliest_symbols = -1.5;
constexpr double latest_symbols = 0.75;
constexpr double coarse_step_symbols = 0.075;

double frequency_of(index bin) { return double(bin - bins / 2) / reader::window_symbols; }

} // namespace

struct first_path_reader::model {
    // Row d is the d-th diagonal of the inverse covariance, from entry (0, d) on.
    std::array<excerpt, bins> diagonals{};
    excerpt weights;
    double bias = 0; // What the search makes of a clear path at 0.

    explicit model(double floor);
    double likeliest_delay(const excerpt* excerpts, index count) const;
};

first_path_reader::model::model(double floor)
{
    complex_vector pulse(bins);
    for (index k = 0; k < bins; ++k)
        pulse[k] = rrc_spectrum(frequency_of(k));
    complex_vector covariance(bins * bins);
    for (index a = 0; a < bins; ++a) {
        for (index b = 0; b < bins; ++b) {
            const double gap = frequency_of(a) - frequency_of(b);
            covariance[a * bins + b] = pulse[a] * pulse[b] * echo_power /
                                       std::complex<double>(1, 2 * pi * gap * echo_decay_symbols);
        }
        covariance[a * bins + a] += floor * window_symbols / token_format::slot_block.period;
    }

    const complex_vector unscaled = solve_hermitian(covariance, pulse);
    std::complex<double> response;
    for (index k = 0; k < bins; ++k)
        response += std::conj(unscaled[k]) * pulse[k];
    for (index k = 0; k < bins; ++k)
        weights[k] = sample(unscaled[k] / std::conj(response));

    for (index i = 0; i < bins * bins; ++i)
        covariance[i] += first_path_variance * pulse[i / bins] * pulse[i % bins];
    for (index column = 0; column < bins; ++column) {
        complex_vector unit(bins);
        unit[column] = 1;
        const complex_vector inverse = solve_hermitian(covariance, unit);
        for (index row = 0; row <= column; ++row)
            diagonals[column - row][row] = sample(inverse[row]);
    }

    excerpt clear;
    std::copy(pulse.begin(), pulse.end(), clear.begin());
    bias = likeliest_delay(&clear, 1);
}

// Advancing a spectrum y by a delay turns each diagonal of the form y* Q y as a whole, so the
// misfit is a trigonometric polynomial in the delay.
double first_path_reader::model::likeliest_delay(const excerpt* excerpts, index count) const
{
    excerpt coefficients{};
    excerpt products;
    for (const excerpt* y = excerpts; y != excerpts + count; ++y) {
        for (index d = 1; d < bins; ++d) {
            kernels().multiply(y->data() + d, diagonals[d].data(), products.data(), bins - d);
            coefficients[d] += correlate(products.data(), y->data(), bins - d);
        }
    }
    const auto misfit = [&](double delay) {
        const std::complex<double> step = phasor(delay / window_symbols);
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

void first_path_reader::set_noise(double noise)
{
    static const std::vector<model> models(std::begin(noise_floors), std::end(noise_floors));
    index choice = 0;
    while (choice + 1 < length(models) && noise > 2 * noise_floors[choice])
        ++choice;
    d_model = &models[choice];
}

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

double first_path_reader::fit_delay(const excerpt* excerpts, index count) const
{
    return d_model->likeliest_delay(excerpts, count) - d_model->bias;
}

std::complex<double> first_path_reader::gain(const excerpt& spectrum, double delay) const
{
    excerpt advanced;
    kernels().turn(spectrum.data(), fixed_phase(frequency_of(0) * delay),
                   fixed_phase(delay / window_symbols), 1, advanced.data(), bins);
    return correlate(advanced.data(), d_model->weights.data(), bins);
}

} // namespace gr::geocast::dsp
