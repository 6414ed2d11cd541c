// SPDX-License-Identifier: GPL-3.0-or-later
#include "sounding.h"

#include "dsp/common/pulses.h"
#include "dsp/frame/data_format.h"
#include "dsp/kernels/kernels.h"
#include "dsp/transmit/upconverter.h"

namespace gr::geocast::dsp
{
namespace
{

constexpr index sounding_symbols = data_format::sounding_symbols;
constexpr int refinements = 6;
constexpr index edge_symbols = 12; // Left out at both ends, where other symbols reach in.
constexpr double slope_step_symbols = 0.01;

using signal = std::vector<sample>;

// What each slot would sound like alone, with unit gain and a given delay.
class slot_models
{
public:
    slot_models(waveform waveform, timestamp time)
        : d_sps(waveform.sps), d_symbol_rate(waveform.symbol_rate), d_time(time),
          d_upconverter(one_antenna_a_slot(std::move(waveform)))
    {
    }

    std::vector<signal> render(std::vector<double> delays, double later = 0)
    {
        for (double& delay : delays)
            delay = (delay + later) / d_symbol_rate;
        d_upconverter.start(d_time, {}, delays);
        d_upconverter.push(data_format::sounding_sequence().data(), sounding_symbols);
        d_upconverter.finish();
        std::vector<signal> models(delays.size(), signal(sounding_symbols * d_sps));
        std::vector<sample*> streams;
        for (signal& model : models)
            streams.push_back(model.data());
        d_upconverter.pull(streams.data(), 0, edge_symbols);
        d_upconverter.pull(streams.data(), 0, sounding_symbols - 2 * edge_symbols);
        return models;
    }

private:
    static waveform one_antenna_a_slot(waveform waveform)
    {
        for (int slot = 0; slot < length(waveform.slots); ++slot)
            waveform.slots[slot].antenna = slot;
        return waveform;
    }

    index d_sps;
    double d_symbol_rate;
    timestamp d_time;
    upconverter d_upconverter;
};

// The multiple of `model` that is nearest to `heard`, over the length of `heard`.
sample share(const signal& heard, const signal& model)
{
    return correlate(heard.data(), model.data(), length(heard)) /
           correlate(model.data(), model.data(), length(heard)).real();
}

void subtract(signal& from, sample weight, const signal& model)
{
    for (index i = 0; i < length(from); ++i)
        from[i] -= weight * model[i];
}

} // namespace

slot_responses measure_slots(const waveform& waveform, const sample* in, double fraction,
                             timestamp time)
{
    const index slots = length(waveform.slots);
    signal heard((sounding_symbols - 2 * edge_symbols) * waveform.sps);
    resampler().read(in + edge_symbols * waveform.sps, fraction, heard.data(), length(heard));
    slot_models models(waveform, time);

    constexpr double limit = max_antenna_delay_symbols - slope_step_symbols;
    std::vector<double> delays(slots); // In symbols.
    std::vector<sample> gains(slots);
    for (double trial = -3.75; trial < limit; trial += 0.5) {
        const auto shapes = models.render(std::vector<double>(slots, trial));
        for (index slot = 0; slot < slots; ++slot) {
            const sample gain = share(heard, shapes[slot]);
            if (std::norm(gain) > std::norm(gains[slot])) {
                gains[slot] = gain;
                delays[slot] = trial;
            }
        }
    }

    // Gauss-Newton on what all slots together leave unexplained, so that none biases its
    // neighbours.
    for (int pass = 0; pass < refinements; ++pass) {
        const auto shapes = models.render(delays);
        auto slopes = models.render(delays, slope_step_symbols);
        signal rest = heard;
        for (index slot = 0; slot < slots; ++slot)
            subtract(rest, gains[slot], shapes[slot]);
        for (index slot = 0; slot < slots; ++slot) {
            const sample gain_error = share(rest, shapes[slot]);
            gains[slot] += gain_error;
            subtract(rest, gain_error, shapes[slot]);
            subtract(slopes[slot], 1, shapes[slot]);
            const double steps = (share(rest, slopes[slot]) / gains[slot]).real();
            if (!std::isfinite(steps))
                continue;
            const double move = std::clamp(steps * slope_step_symbols, -0.3, 0.3);
            subtract(rest, gains[slot] * float(move / slope_step_symbols), slopes[slot]);
            delays[slot] = std::clamp(delays[slot] + move, -limit, limit);
        }
    }

    slot_responses responses;
    for (index slot = 0; slot < slots; ++slot) {
        responses.gains.push_back(std::complex<double>(gains[slot]) /
                                  std::complex<double>(gains[0]));
        responses.delays_s.push_back((delays[slot] - delays[0]) / waveform.symbol_rate);
    }
    return responses;
}

} // namespace gr::geocast::dsp
