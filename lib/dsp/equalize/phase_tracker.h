// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/detect/training_fit.h"

namespace gr::geocast::dsp
{

// exp(-j radians), to 2e-7. Trackers wait for each one, and most are small enough for a series.
inline sample turn_back(double radians)
{
    const auto x = static_cast<float>(radians);
    const float xx = x * x;
    if (!(xx < 0.25f))
        return std::polar(1.f, -x);
    return {(1 - xx / 2) + xx * xx * (1.f / 24 - xx * (1.f / 720)),
            -x * ((1 - xx * (1.f / 6)) + xx * xx * (1.f / 120 - xx * (1.f / 5040)))};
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
    };

    // Runs `pass(closely)`, which predicts and corrects its way through the frame. If quiet
    // oscillators do not explain the errors, it runs it closely, with the likeliest phase noise.
    // The phase starts at 0 in the centre of the training.
    template <class Pass>
    void track(const training_fit& fit, Pass pass)
    {
        const auto run = [&](double wander, bool closely) {
            reset(fit, wander);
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

    // Moves on to a later symbol and returns the phase expected there.
    double predict(double position);

    // Takes in how far the phase was from that prediction, and the variance of that measurement.
    void correct(double error, double variance);

    // Revises every state with the later measurements too (Rauch-Tung-Striebel).
    const std::vector<state>& smooth();

private:
    // The phase variance that the oscillators may add each symbol.
    static constexpr double wanders[] = {1e-7, 2e-6, 2e-5, 2e-4};
    static constexpr double tolerated_surprise = 1.4;
    static constexpr double complexity_cost = 10;

    void reset(const training_fit& fit, double wander);
    state advanced(state from, double position) const;

    // Minus twice the log-likelihood of the measurements.
    double misfit() const;

    double d_wander = 0;
    double d_surprise = 0; // The sum of squared errors over their expected values.
    std::vector<double> d_expected;
    std::vector<state> d_states;
};

} // namespace gr::geocast::dsp
