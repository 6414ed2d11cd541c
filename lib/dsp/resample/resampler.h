// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <algorithm>
#include <cmath>
#include <complex>
#include <cstdint>
#include <vector>

namespace gr::geocast::dsp
{

// A polyphase resampler without delay: output k is the input at k * down / up samples. That place
// is counted in whole numbers, so the time never drifts, however large up and down are.
class resampler
{
public:
    using sample = std::complex<float>;

    resampler(std::int64_t up, std::int64_t down)
        : d_up(up), d_down(down), d_cutoff(std::min(1.0, static_cast<double>(up) / down)),
          d_half(4 * std::llround(std::ceil(reach / d_cutoff / 4))),
          d_phases(up <= most_phases ? up : std::llround(std::ceil(fine_phases * d_cutoff)))
    {
        for (std::int64_t phase = 0; phase <= d_phases; ++phase)
            for (std::int64_t tap = 1 - d_half; tap <= d_half; ++tap)
                d_taps.insert(d_taps.end(), 2,
                              response(tap - static_cast<double>(phase) / d_phases));
        reset();
    }

    // Appends the outputs that these samples complete.
    void push(const sample* samples, std::size_t count, std::vector<sample>& output)
    {
        d_held.insert(d_held.end(), samples, samples + count);
        const auto last = static_cast<std::int64_t>(d_held.size()) - 2 * d_half;
        const std::int64_t whole_step = d_down / d_up;
        const std::int64_t rest_step = d_down % d_up;
        std::int64_t first = 0;
        while (first <= last) {
            output.push_back(interpolate(d_held.data() + first));
            d_rest += rest_step;
            const bool carry = d_rest >= d_up;
            d_rest -= carry ? d_up : 0;
            first += whole_step + carry;
        }
        d_held.erase(d_held.begin(), d_held.begin() + first);
    }

    // Appends the outputs up to the end of the input, and starts anew.
    void finish(std::vector<sample>& output)
    {
        push(std::vector<sample>(d_half).data(), d_half, output);
        reset();
    }

private:
    // The filter's length on each side, in samples of the lower rate. With this Kaiser window it
    // is flat to 0.44 of that rate, and 80 dB down from 0.56.
    static constexpr double reach = 24;
    static constexpr double kaiser_beta = 8;
    // With more phases than the table holds, a straight line joins two of 256 a sample: -90 dB.
    static constexpr std::int64_t most_phases = 1024;
    static constexpr double fine_phases = 256;

    void reset()
    {
        d_held.assign(d_half - 1, 0);
        d_rest = 0;
    }

    float response(double distance) const
    {
        const double x = distance * d_cutoff;
        if (std::abs(x) >= reach)
            return 0;
        static const double middle = std::cyl_bessel_i(0.0, kaiser_beta);
        const double window =
            std::cyl_bessel_i(0.0, kaiser_beta * std::sqrt(1 - x * x / (reach * reach))) / middle;
        const double sinc = x == 0 ? 1 : std::sin(M_PI * x) / (M_PI * x);
        return static_cast<float>(d_cutoff * window * sinc);
    }

    sample filter(const sample* first, std::int64_t phase) const
    {
        // Each pair of lanes is a sample. Four sums at once keep the multipliers busy.
        using lanes = float __attribute__((vector_size(16), aligned(4), may_alias));
        const auto* x = reinterpret_cast<const lanes*>(first);
        const auto* h = reinterpret_cast<const lanes*>(d_taps.data() + phase * 4 * d_half);
        lanes a{}, b{}, c{}, d{};
        for (std::int64_t i = 0; i < d_half; i += 4) {
            a += x[i] * h[i];
            b += x[i + 1] * h[i + 1];
            c += x[i + 2] * h[i + 2];
            d += x[i + 3] * h[i + 3];
        }
        a += b + (c + d);
        return {a[0] + a[2], a[1] + a[3]};
    }

    sample interpolate(const sample* first) const
    {
        if (d_phases == d_up)
            return filter(first, d_rest);
        const double place = static_cast<double>(d_rest) * d_phases / d_up;
        const auto phase = static_cast<std::int64_t>(place);
        const sample before = filter(first, phase);
        return before + (filter(first, phase + 1) - before) * static_cast<float>(place - phase);
    }

    const std::int64_t d_up;
    const std::int64_t d_down;
    const double d_cutoff; // Over the input's Nyquist frequency.
    const std::int64_t d_half;
    const std::int64_t d_phases;
    std::vector<float> d_taps; // Each twice: for I and for Q.
    std::vector<sample> d_held;
    std::int64_t d_rest = 0; // The next output lies d_rest / d_up after a sample.
};

} // namespace gr::geocast::dsp
