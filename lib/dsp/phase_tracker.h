#pragma once

#include "training_fit.h"

namespace gr::geocast::dsp
{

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

    // Starts at phase 0 in the centre of the training. `wander` is the phase variance that the
    // oscillators add each symbol.
    void reset(const training_fit& fit, double wander);

    // Moves on to a later symbol and returns the phase expected there.
    double predict(double position);

    // Takes in how far the phase was from that prediction, and the variance of that measurement.
    void correct(double error, double variance);

    // The mean squared error over its expected value: near 1 if the wander was judged well.
    double surprise() const { return d_surprise / std::max<index>(length(d_states) - 1, 1); }

    // Revises every state with the later measurements too (Rauch-Tung-Striebel).
    const std::vector<state>& smooth();

private:
    state advanced(state from, double position) const;

    double d_wander = 0;
    double d_surprise = 0;
    std::vector<state> d_states;
};

} // namespace gr::geocast::dsp
