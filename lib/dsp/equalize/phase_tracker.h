// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/detect/training_fit.h"

namespace gr::geocast::dsp
{

// exp(j radians), to 2e-7. Trackers wait for each one, and most are small enough for a series.
inline sample unit_phasor(double radians)
{
    const auto x = static_cast<float>(radians);
    const float xx = x * x;
    if (!(xx < 0.25f))
        return std::polar(1.f, x);
    return {(1 - xx / 2) + xx * xx * (1.f / 24 - xx * (1.f / 720)),
            x * ((1 - xx * (1.f / 6)) + xx * xx * (1.f / 120 - xx * (1.f / 5040)))};
}

// What known symbols tell of the phase, which is 0 at `position`, and of the frequency, which
// was measured across `span` symbols.
struct phase_prior {
    double position;
    double phase_variance;
    double frequency_variance;
    double span;
    double frequency = 0;
};

inline phase_prior prior_of(const training_fit& fit)
{
    return {training_centre, fit.phase_variance(), fit.frequency_variance(), training_symbols};
}

// A Kalman filter for phase and frequency through one frame, in radians and symbols.
class phase_tracker
{
public:
    struct state {
        double position;
        double phase;
        double frequency;
        double phase_variance;
        double covariance;
        double frequency_variance;

        double phase_at(double symbol) const { return phase + (symbol - position) * frequency; }
    };

    // Runs `pass(closely)`, which predicts and corrects its way through the frame. If quiet
    // oscillators do not explain the errors, it runs it closely, with the likeliest phase noise.
    template <class Pass>
    void track(const phase_prior& prior, Pass pass)
    {
        const auto run = [&](double wander, bool closely) {
            reset(prior, wander);
            pass(closely);
        };
        run(wanders[0], false);
        if (d_surprise < tolerated_surprise * length(d_expected) + 3)
            return;
        double best = wanders[0];
        double least = INFINITY;
        for (const double wander : wanders) {
            run(wander, true);
            if (const double cost = misfit() + (wander > wanders[0]) * complexity_cost;
                cost < least) {
                least = cost;
                best = wander;
            }
        }
        run(best, true);
    }

    const state& latest() const { return d_states.back(); }

    // Moves on to a later symbol and returns the phase expected there.
    double predict(double position);

    // Takes in how far the phase was from that prediction, and the variance of that measurement.
    void correct(double error, double variance);

    // Ends the tracking. Takes the smoothed phase, joined by straight lines, off the symbols from
    // `first` up to `end`, and multiplies them by `gain`. Symbol `first` goes to out[0].
    void derotate(const sample* symbols, index first, index end, sample gain, sample* out);

private:
    // The phase variance that the oscillators may add each symbol.
    static constexpr double wanders[] = {1e-7, 2e-6, 2e-5, 2e-4};
    static constexpr double tolerated_surprise = 1.4;
    static constexpr double complexity_cost = 10;

    void reset(const phase_prior& prior, double wander);

    // Revises every state with the later measurements too (Rauch-Tung-Striebel).
    void smooth();
    state advanced(state from, double position) const;

    // Minus twice the log-likelihood of the measurements.
    double misfit() const;

    double d_wander = 0;
    double d_surprise = 0; // The sum of squared errors over their expected values.
    std::vector<double> d_expected;
    std::vector<state> d_states;
};

} // namespace gr::geocast::dsp
