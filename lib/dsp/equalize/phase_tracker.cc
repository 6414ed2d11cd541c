// SPDX-License-Identifier: GPL-3.0-or-later
#include "phase_tracker.h"

namespace gr::geocast::dsp
{

void phase_tracker::reset(const phase_prior& prior, double wander)
{
    d_wander = wander;
    d_surprise = 0;
    d_expected.clear();
    // Wander within the known symbols passes for frequency, too.
    d_states.assign(1, {prior.position, 0, prior.frequency, prior.phase_variance, 0,
                        prior.frequency_variance + 1.2 * wander / prior.span});
}

phase_tracker::state phase_tracker::advanced(state from, double position) const
{
    const double span = position - from.position;
    return {position,
            from.phase + span * from.frequency,
            from.frequency,
            from.phase_variance +
                span * (2 * from.covariance + span * from.frequency_variance + d_wander),
            from.covariance + span * from.frequency_variance,
            from.frequency_variance};
}

double phase_tracker::predict(double position)
{
    d_states.push_back(advanced(d_states.back(), position));
    return d_states.back().phase;
}

void phase_tracker::correct(double error, double variance)
{
    if (!(std::abs(error) < pi)) // A NaN or a spike teaches nothing.
        return;
    state& now = d_states.back();
    const double weight = 1 / (now.phase_variance + variance);
    d_surprise += error * error * weight;
    d_expected.push_back(now.phase_variance + variance);
    now.phase += now.phase_variance * weight * error;
    now.frequency += now.covariance * weight * error;
    now.frequency_variance -= now.covariance * now.covariance * weight;
    now.covariance *= variance * weight;
    now.phase_variance *= variance * weight;
}

double phase_tracker::misfit() const
{
    double sum = d_surprise;
    for (const double expected : d_expected)
        sum += std::log(expected);
    return sum;
}

void phase_tracker::smooth()
{
    for (index i = length(d_states) - 2; i >= 0; --i) {
        state& now = d_states[i];
        const state& next = d_states[i + 1];
        const state guess = advanced(now, next.position);
        // The frequency is one constant; only the wander of this step is left to share out.
        const double span = next.position - now.position;
        const double from_frequency =
            guess.covariance / guess.frequency_variance * (next.frequency - guess.frequency);
        const double free_variance =
            guess.phase_variance - guess.covariance * guess.covariance / guess.frequency_variance;
        const double wandered =
            (next.phase - guess.phase - from_frequency) * d_wander * span / free_variance;
        now.frequency = next.frequency;
        now.phase = next.phase - span * next.frequency - wandered;
    }
}

void phase_tracker::derotate(const sample* symbols, index first, index end, sample gain,
                             sample* out)
{
    const double angle = std::arg(gain);
    const float size = std::abs(gain);
    predict(static_cast<double>(end));
    smooth();
    index k = first;
    for (index i = 1; i < length(d_states); ++i) {
        const state& from = d_states[i - 1];
        const state& to = d_states[i];
        const double slope = (to.phase - from.phase) / (to.position - from.position);
        const double start = angle - from.phase - slope * (k - from.position);
        const auto stop = static_cast<index>(to.position);
        kernels().rotate_ramp(symbols + k, fixed_phase(start / (2 * pi)),
                              fixed_phase(-slope / (2 * pi)), size, out + k - first, stop - k);
        k = stop;
    }
}

} // namespace gr::geocast::dsp
