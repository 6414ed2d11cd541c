// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/common/oscillators.h"

namespace gr::geocast::dsp
{

// The measured error of each transmit chain. Either list may be empty.
struct calibration {
    std::vector<std::complex<double>> gains;
    std::vector<double> delays_s;
};

const calibration& checked(const calibration& calibration, const waveform& waveform);

// What makes every slot arrive at the target in phase, and in step, with the reference.
class steering
{
public:
    // Leaves every slot as it is.
    explicit steering(index slots);

    steering(const waveform& waveform, const antenna_array& array, modulation modulation,
             position target, wavefront wavefront, const calibration& calibration);

    // Weights `count` symbols, the first of which is number `first`.
    void apply(const sample* in, const slot_schedule& schedule, index first, sample* out,
               index count) const;

    // The envelope delay of each antenna; empty where they are too small to matter.
    const std::vector<double>& delays_s() const { return d_delays_s; }

private:
    // A slot is turned by phase_turns + its offset x offset_delay_s, and scaled by the gains'
    // ratio.
    struct antenna_steering {
        double phase_turns;
        double offset_delay_s;
        std::complex<double> reference_gain = 1;
        std::complex<double> own_gain = 1;
    };

    sample weight(slot slot) const;
    void repeat_weights();

    index d_slots;
    std::vector<antenna_steering> d_antennas; // Empty if nothing is steered.
    std::vector<sample> d_weights;            // Of many rounds, so that `apply` works in long runs.
    std::vector<double> d_delays_s;
};

} // namespace gr::geocast::dsp
