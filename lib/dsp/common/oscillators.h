// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "schedule.h"

namespace gr::geocast::dsp
{

// The IF oscillators of all slots, read once a symbol. Phase is a function of absolute time, and
// because the offsets are whole hertz, of the time within the second alone.
class slot_oscillators
{
public:
    enum direction { up = 1, down = -1 };

    slot_oscillators(const waveform& waveform, direction direction);

    // Sets the time of symbol 0.
    void set_time(timestamp time);

    // Raises every frequency by so many turns a symbol, with no change of phase at symbol 0.
    void set_shift(double turns);

    // Rotates `count` symbols, the first of which is number `first`. May work in place.
    void rotate(const sample* in, const slot_schedule& schedule, index first, sample* out,
                index count);

private:
    void rotate_round_robin(const sample* in, const slot_schedule::stretch& stretch, sample* out);

    direction d_direction;
    double d_symbol_rate;
    double d_fraction_s = 0;   // Of the time of symbol 0.
    std::uint64_t d_shift = 0; // Is part of each step.
    std::vector<double> d_frequencies_hz;
    std::vector<std::uint64_t> d_starts;
    std::vector<std::uint64_t> d_steps;
    std::vector<std::uint32_t> d_coarse_starts; // As they stand at symbol d_anchor.
    std::vector<std::uint32_t> d_coarse_steps;
    std::optional<index> d_anchor;
};

// Turns the items of a stream, from number `first` on, by the fixed phase start + number x step.
// May work in place.
void rotate_stream(const sample* in, std::uint64_t start, std::uint64_t step, sample* out,
                   index count, index first = 0);

// Shifts a whole burst by `turns` a sample, leaving the phase at `centre` as it is. Faster than
// rotate_stream, and may work in place too.
void shift_frequency(const sample* in, double turns, double centre, sample* out, index count);

} // namespace gr::geocast::dsp
