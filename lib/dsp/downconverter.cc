#include "downconverter.h"

#include "checks.h"
#include "clock.h"
#include <limits>

namespace gr::geocast::dsp
{
namespace
{

constexpr index unbounded = std::numeric_limits<index>::max();

// The symbols that share one timing. At 20 ppm their error is under 0.3% of a symbol.
constexpr index drifting_stretch = 256;
constexpr index steady_stretch = 1024;

index stretch_of(symbol_timing timing)
{
    return timing.drift == 0 ? steady_stretch : drifting_stretch;
}

bool is_rect(const waveform& waveform) { return waveform.pulse == pulse_shape::rect; }

} // namespace

filter_reach receive_reach(const waveform& waveform)
{
    if (is_rect(waveform)) {
        const index width = filter_bank(0, waveform.sps + 2 * band_edge_margin).width();
        return {band_edge_margin + interpolator().before(),
                width - band_edge_margin + interpolator().after()};
    }
    const tap_table& pulse = pulse_table(waveform.pulse, waveform.sps);
    return {pulse.before(), pulse.after()};
}

downconverter::downconverter(const waveform& waveform)
    : d_waveform(waveform), d_reach(receive_reach(waveform)),
      d_pulse(pulse_table(waveform.pulse, waveform.sps)), d_rrc(1, d_pulse.size()),
      d_oscillators(waveform, slot_oscillators::down), d_deal{length(waveform.slots)}
{
    if (is_rect(waveform)) {
        d_matched = matched_rect_filters(waveform);
        d_band_edge = band_edge_rect_filters(waveform);
    }
    start({}, {});
}

void downconverter::start(timestamp time, symbol_timing timing, index lead, index symbols)
{
    require_within("timing", timing.first, 0, max_timing_samples);
    require_within("drift of the timing", timing.drift, -1e-3, 1e-3);
    d_time = time;
    d_timing = timing;
    d_deal.lead = lead;
    d_samples.reset(d_reach.before + d_waveform.sps);
    d_next = 0;
    d_symbols = symbols < 0 ? unbounded : symbols;
    d_oscillators.set_time(plus(time, timing.first / d_waveform.sample_rate()));
}

void downconverter::finish()
{
    const double period = d_waveform.sps * (1 + d_timing.drift);
    d_symbols = std::min(d_symbols, floor_index((d_samples.end() - d_timing.first) / period + 0.5));
    d_samples.pad(d_reach.after + d_waveform.sps);
}

// Where symbol 0 would start if the whole burst had the timing of the present stretch.
double downconverter::stretch_shift() const
{
    const index stretch = stretch_of(d_timing);
    const index middle = d_next - d_next % stretch + stretch / 2;
    return d_timing.first + d_timing.drift * static_cast<double>(middle * d_waveform.sps);
}

index downconverter::ready_in_stretch() const
{
    const index stretch = stretch_of(d_timing);
    const index last_start = d_samples.end() - d_reach.after - floor_index(stretch_shift());
    const index covered = last_start < 0 ? 0 : last_start / d_waveform.sps + 1;
    return std::min({covered, d_symbols, d_next - d_next % stretch + stretch}) - d_next;
}

index downconverter::pull(sample* out, index room)
{
    index done = 0;
    while (const index count = std::clamp<index>(ready_in_stretch(), 0, room - done)) {
        convert(out + done, count);
        d_next += count;
        done += count;
    }
    d_samples.forget_before(d_next >= d_symbols ? unbounded
                                                : floor_index(stretch_shift()) - d_reach.before +
                                                      (d_next - 1) * d_waveform.sps);
    return done;
}

void downconverter::filter(const slot_filters& filters, const sample* in, sample* out,
                           index count) const
{
    const index sps = d_waveform.sps;
    const index leading = d_deal.leading(d_next, count);
    filters.lead.apply(in, sps, out, leading);
    filters.dealt.apply(in + leading * sps, sps, out + leading, count - leading,
                        d_deal.slot_of(d_next + leading));
}

void downconverter::convert(sample* out, index count)
{
    const index sps = d_waveform.sps;
    const double shift = stretch_shift();
    const double fraction = shift - std::floor(shift);
    const sample* in = d_samples.at(floor_index(shift) + d_next * sps);
    if (!is_rect(d_waveform)) {
        d_pulse.read(fraction, d_taps);
        d_rrc.set(0, d_taps);
        d_rrc.apply(in - d_pulse.before(), sps, out, count);
    } else if (fraction == 0) {
        filter(*d_matched, in, out, count);
    } else {
        const index size = (count - 1) * sps + d_band_edge->dealt.width();
        d_resampled.resize(std::max(size, length(d_resampled)));
        d_resampler.read(in - band_edge_margin, fraction, d_resampled.data(), size);
        filter(*d_band_edge, d_resampled.data(), out, count);
    }
    // The carrier of rect runs on within a symbol, so its phase follows the sampling instant.
    if (is_rect(d_waveform) && d_timing.drift != 0)
        d_oscillators.set_time(plus(d_time, shift / d_waveform.sample_rate()));
    d_oscillators.mix(out, d_deal, d_next, out, count);
}

} // namespace gr::geocast::dsp
