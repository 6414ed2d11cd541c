// SPDX-License-Identifier: GPL-3.0-or-later
#include "tag_clock.h"

namespace gr::geocast
{
namespace
{

constexpr double fastest_tick_hz = 1e9;
constexpr int most_multiples = 4096;
constexpr double on_tick_s = 2e-14; // Allows for the arithmetic of whoever did the rounding.

double clock_offset_s(const tag_list& tags)
{
    const pmt::pmt_t value = find(tags, key::clock_offset);
    return value && pmt::is_real(value) && std::isfinite(pmt::to_double(value))
               ? pmt::to_double(value)
               : 0;
}

// Whether the time lies on a tick of some multiple of base_hz whose ticks are longer than error_s.
bool on_longer_tick(timestamp time, double error_s, double base_hz)
{
    for (int multiple = 1; multiple <= most_multiples; ++multiple) {
        const double tick_hz = multiple * base_hz;
        if (tick_hz > fastest_tick_hz || (error_s + dsp::same_time_s) * tick_hz >= 1)
            break;
        const double ticks = time.fraction * tick_hz + std::fmod(tick_hz, 1) * time.seconds;
        if (std::abs(std::remainder(ticks, 1)) < on_tick_s * tick_hz)
            return true;
    }
    return false;
}

// Whether rounding explains the error. The count may start from a rounded time too, so the error
// can be nearly a whole step. Radios tick at a multiple of the sample rate, of 1 MHz or of LTE's
// 1.92 MHz; the multiples of 1 MHz include a recorder's microseconds and nanoseconds.
bool is_rounded(timestamp time, double error_s, double rate)
{
    const double as_double = std::abs(time.seconds + time.fraction);
    const double last_bit_s = std::nextafter(as_double, INFINITY) - as_double;
    return (error_s < last_bit_s && std::fmod(time.fraction, last_bit_s) == 0) ||
           on_longer_tick(time, error_s, 1e6) || on_longer_tick(time, error_s, 1.92e6) ||
           on_longer_tick(time, error_s, rate);
}

} // namespace

tag_clock::reading tag_clock::read(const tag_list& tags) const
{
    const gr::tag_t* const tag = find_tag(tags, d_key);
    if (!tag)
        return {};
    const timestamp time = time_from_pmt(tag->value);
    const bool exact = tag->srcid == exact_time;
    const double step_s = dsp::since(time, now());
    const double corrected_s = clock_offset_s(tags) - d_clock_offset_s;
    const double error_s = std::abs(step_s + corrected_s); // On the radio's own clock.
    if (error_s < dsp::same_time_s ||
        (d_is_set && !exact && is_rounded(dsp::plus(time, clock_offset_s(tags)), error_s, d_rate)))
        return {corrected_s == 0 ? change::none : change::correction, -corrected_s, exact};
    return {error_s < 0.5 / d_rate ? change::correction : change::jump, step_s, exact};
}

tag_clock::reading tag_clock::follow(const tag_list& tags)
{
    const reading found = read(tags);
    if (found.kind == change::correction) {
        d_clock.set(dsp::plus(now(), found.step_s));
        d_clock_offset_s = clock_offset_s(tags);
        d_is_set = true;
    } else if (found.kind == change::jump || !d_is_set) {
        set(tags);
    }
    return found;
}

void tag_clock::set(const tag_list& tags)
{
    if (const pmt::pmt_t time = find(tags, d_key)) {
        d_clock.set(time_from_pmt(time));
        d_clock_offset_s = clock_offset_s(tags);
        d_is_set = true;
    }
}

} // namespace gr::geocast
