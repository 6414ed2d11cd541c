// SPDX-License-Identifier: GPL-3.0-or-later
#include "pulses.h"

#include "dsp/kernels/kernels.h"

#include <algorithm>
#include <map>
#include <mutex>

namespace gr::geocast::dsp
{
namespace
{

constexpr double kaiser_beta = 4.5;
constexpr index rrc_symbols = 16;
constexpr double rrc_taper_symbols = 2;

double sinc(double x) { return x == 0 ? 1 : std::sin(pi * x) / (pi * x); }

// The Bessel function I0, which libc++ lacks.
double bessel_i0(double x)
{
    double sum = 1;
    double term = 1;
    for (int k = 1; k < 20; ++k) {
        term *= x * x / (4 * k * k);
        sum += term;
    }
    return sum;
}

double windowed_sinc(double t)
{
    const double x = t / (interpolator_taps / 2);
    if (std::abs(x) >= 1)
        return 0;
    return sinc(t) * bessel_i0(kaiser_beta * std::sqrt(1 - x * x)) / bessel_i0(kaiser_beta);
}

// With t in symbols. Written as a sum of sincs, it has no poles to step round.
double root_raised_cosine(double t)
{
    constexpr double b = rrc_rolloff;
    return (1 - b) * sinc((1 - b) * t) + b * (std::cos(pi * (t + 0.25)) * sinc(b * t + 0.25) +
                                              std::cos(pi * (t - 0.25)) * sinc(b * t - 0.25));
}

tap_table make_rrc(int sps)
{
    const index half = rrc_symbols * sps / 2;
    const double edge = (half - 0.5) / sps; // Within the taps at every shift.
    return {half - 1 - (sps - 1) / 2, 2 * half, [=](double t) {
                const double symbols = (t - (sps - 1) / 2.0) / sps;
                const double inside = (edge - std::abs(symbols)) / rrc_taper_symbols;
                const double taper = std::sin(pi / 2 * std::clamp(inside, 0.0, 1.0));
                return taper * root_raised_cosine(symbols) / std::sqrt(sps);
            }};
}

tap_table make_rect(int sps)
{
    return {interpolator().before(), interpolator_taps + sps - 1, [=](double t) {
                double sum = 0;
                for (int k = 0; k < sps; ++k)
                    sum += windowed_sinc(t - k);
                return sum / std::sqrt(sps);
            }};
}

} // namespace

tap_table::tap_table(index before, index size, const std::function<double(double)>& shape)
    : d_before(before), d_size(size)
{
    for (index step = 0; step <= steps; ++step)
        for (index m = 0; m < size; ++m)
            d_rows.push_back(static_cast<float>(shape(m - before - double(step) / steps)));
}

void tap_table::read(double shift, std::vector<float>& taps) const
{
    const float* low = row(shift);
    const float share = share_of_next_row(shift);
    taps.resize(d_size);
    for (index m = 0; m < d_size; ++m)
        taps[m] = low[m] + share * (low[d_size + m] - low[m]);
}

void tap_table::read(double shift, sample* taps) const
{
    const float* low = row(shift);
    const float share = share_of_next_row(shift);
    auto* __restrict parts = reinterpret_cast<float*>(taps);
    for (index m = 0, size = d_size; m < size; ++m)
        parts[2 * m] = parts[2 * m + 1] = low[m] + share * (low[size + m] - low[m]);
}

void tap_table::read_slope(double shift, sample* taps) const
{
    const float* low = row(shift);
    auto* __restrict parts = reinterpret_cast<float*>(taps);
    for (index m = 0, size = d_size; m < size; ++m)
        parts[2 * m] = parts[2 * m + 1] = steps * (low[size + m] - low[m]);
}

const tap_table& interpolator()
{
    static const tap_table table(interpolator_taps / 2 - 1, interpolator_taps, windowed_sinc);
    return table;
}

const tap_table& pulse_table(pulse_shape pulse, int sps)
{
    static std::mutex mutex;
    static std::map<std::pair<pulse_shape, int>, tap_table> tables;
    const std::lock_guard lock(mutex);
    if (!tables.count({pulse, sps}))
        tables.insert({{pulse, sps}, pulse == pulse_shape::rrc ? make_rrc(sps) : make_rect(sps)});
    return tables.at({pulse, sps});
}

std::vector<std::complex<double>> rect_on_offset(const waveform& waveform, index slot)
{
    const double turns = waveform.slots[slot].offset_hz / waveform.sample_rate();
    std::vector<std::complex<double>> pulse;
    for (int k = 0; k < waveform.sps; ++k)
        pulse.push_back(phasor(turns * k) / std::sqrt(waveform.sps));
    return pulse;
}

void resampler::read(const sample* in, double shift, sample* out, index count)
{
    interpolator().read(shift, d_taps);
    kernels().interpolate(in - interpolator().before(), d_taps.data(), 1, false, out, count);
}

} // namespace gr::geocast::dsp
