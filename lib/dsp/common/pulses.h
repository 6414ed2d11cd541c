// SPDX-License-Identifier: GPL-3.0-or-later
// Pulses and interpolators at any fractional position. A symbol that starts at sample s has its
// centre at s + (sps - 1) / 2, with either pulse, and unit energy.
#pragma once

#include "numbers.h"

#include <gnuradio/geocast/link.h>

#include <algorithm>
#include <functional>

namespace gr::geocast::dsp
{

constexpr double rrc_rolloff = 0.35;

// The amplitude of the ideal rrc pulse at a frequency in symbol rates.
inline double rrc_spectrum(double frequency)
{
    const double into_edge = (std::abs(frequency) - (1 - rrc_rolloff) / 2) / rrc_rolloff;
    return std::cos(pi / 2 * std::clamp(into_edge, 0.0, 1.0));
}

// A function of time in samples, tabulated so that it can be read at any shift.
class tap_table
{
public:
    tap_table(index before, index size, const std::function<double(double)>& shape);

    // taps[m] = shape(m - before() - shift), for a shift from 0 to 1.
    void read(double shift, std::vector<float>& taps) const;

    // The same with each tap twice, as (t, t); and so the derivative with respect to the shift.
    void read(double shift, sample* taps) const;
    void read_slope(double shift, sample* taps) const;

    index before() const { return d_before; }
    index size() const { return d_size; }
    index after() const { return d_size - d_before; }

private:
    static constexpr index steps = 128;
    static index step_of(double shift) { return std::min(index(shift * steps), steps - 1); }
    static float share_of_next_row(double shift) { return float(shift * steps - step_of(shift)); }
    const float* row(double shift) const { return d_rows.data() + step_of(shift) * d_size; }

    index d_before;
    index d_size;
    std::vector<float> d_rows;
};

// A windowed sinc of 24 taps, good to -50 dB up to 0.44 of the sample rate.
const tap_table& interpolator();

// The pulse, with no offset. Between samples, `rect` is what the interpolator makes of it.
const tap_table& pulse_table(pulse_shape pulse, int sps);

// The samples of a `rect` symbol on an offset, with phase 0 at the first.
std::vector<std::complex<double>> rect_on_offset(const waveform& waveform, index slot);

// Reads a stream between its samples.
class resampler
{
public:
    // out[i] = the stream at in + i + shift. Reads the interpolator's reach on either side.
    void read(const sample* in, double shift, sample* out, index count);

private:
    std::vector<float> d_taps;
};

} // namespace gr::geocast::dsp
