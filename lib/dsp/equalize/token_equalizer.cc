// SPDX-License-Identifier: GPL-3.0-or-later
#include "token_equalizer.h"

#include "dsp/common/clock.h"

#include <numeric>

namespace gr::geocast::dsp
{
namespace
{

using format = token_format;

constexpr double negligible_turns = 0.002;
constexpr index calm_pilots = 4; // For each phase measurement, unless the phase is noisy.

// Appends the nearest point to a token, and notes how far the phase was from the next one.
void decide(std::complex<double> value, int bits, int& used_bits, token_reading& reading)
{
    const double step_deg = 360.0 / (1 << bits);
    const double angle = std::arg(value);
    const double phase_deg = std::isfinite(angle) ? angle / radians(1) : step_deg / 2;
    const index steps = std::lround(phase_deg / step_deg);
    reading.token |= static_cast<std::uint64_t>(steps & ((1 << bits) - 1)) << used_bits;
    reading.margins_deg.push_back(step_deg / 2 - std::abs(phase_deg - steps * step_deg));
    used_bits += bits;
}

} // namespace

token_equalizer::token_equalizer(const waveform& waveform)
    : d_sps(waveform.sps), d_symbol_rate(waveform.symbol_rate), d_array(d_sps), d_mmse(d_sps)
{
}

// `first` is the first pilot's number in the frame. The symbols still have `frequency`, in turns
// each.
void token_equalizer::follow_pilots(const array_reading& array, index first, double frequency)
{
    d_pilots.clear();
    for (index k = 0; k < length(d_symbols); k += format::group_symbols)
        d_pilots.push_back(d_symbols[k] * std::conj(format::known_symbol(k)));

    const double noise = d_mmse.residual() < 1e3 ? std::max(d_mmse.residual(), 1e-5) : 1e3;
    const double probe_variance = noise / (2 * format::probe_block.period);
    const double block_variance = noise / (2 * format::slot_block.period);
    const phase_prior prior{array.measured_at - first, probe_variance,
                            (probe_variance + block_variance) / std::pow(array.frequency_span, 2),
                            array.frequency_span, 2 * pi * frequency};
    d_tracker.track(prior, [&](bool closely) {
        const index batch = closely ? 1 : calm_pilots;
        for (index k = 0; k < length(d_pilots); k += batch) {
            const index count = std::min(batch, length(d_pilots) - k);
            const sample sum = std::accumulate(&d_pilots[k], &d_pilots[k] + count, sample{});
            const double middle = (k + (count - 1) / 2.0) * format::group_symbols;
            const float error = (sum * unit_phasor(-d_tracker.predict(middle))).imag() / count;
            d_tracker.correct(error, noise / (2 * count));
        }
    });
    d_tracker.derotate(d_symbols.data(), 0, length(d_symbols), 1, d_symbols.data());
}

// Copies symbols from the start of a group on, and leaves out the pilots.
void token_equalizer::gather(index group, sample* out, index count) const
{
    for (index done = 0; done < count; done += format::group_data, ++group)
        copy_samples(&d_symbols[group * format::group_symbols + 1],
                     std::min(format::group_data, count - done), out + done);
}

// A range slot leaves the reference antenna, so the equaliser serves it too. Its offset comes off
// at the first path's time of arrival, which is what makes its phase tell the range.
std::complex<double> token_equalizer::despread(const heard_frame& frame, index slot,
                                               std::int64_t offset_hz) const
{
    const index first = (format::extension_groups + slot) * format::group_symbols + 1;
    const index in_burst = frame.layout.head + format::groups_start(frame.header) + first;
    const auto frequency_hz = static_cast<double>(offset_hz);
    const std::uint64_t step = fixed_step(frequency_hz, d_symbol_rate);
    sample chips[format::group_data];
    for (index k = 0; k < format::group_data; ++k)
        chips[k] = format::known_symbol(first + k);
    kernels().rotate_ramp(chips,
                          fixed_phase(frequency_hz * frame.arrival_time.fraction) + step * in_burst,
                          step, 1, chips, format::group_data);
    return correlate(&d_symbols[first], chips, format::group_data);
}

token_reading token_equalizer::read_token(const heard_frame& frame,
                                          const array_reading& array) const
{
    token_reading reading;
    reading.first_path_share =
        array.first_path_share > 0 ? std::min(array.first_path_share, 1.0) : 0;
    sample coded[header_symbols];
    gather(0, coded, header_symbols);
    reading.raw_extension = decode_header(coded);
    const auto extension = format::parse(frame.header, reading.raw_extension);
    if (!extension || frame.header.sounding)
        return reading;

    int used_bits = 0;
    for (index slot = 0; slot < frame.header.bearing_slots; ++slot)
        decide(array.gains[slot], extension->bpsk_slots >> slot & 1 ? 1 : 2, used_bits, reading);
    std::int64_t offset_hz = extension->lowest_offset_hz;
    for (index slot = 0; slot < frame.header.range_slots; ++slot, offset_hz *= range_ladder_ratio)
        decide(despread(frame, slot, offset_hz), 2, used_bits, reading);
    return reading;
}

void token_equalizer::equalize(heard_frame& frame, const sample* samples, sample* payload)
{
    frame_reader reader{samples, input_items(frame.layout)};
    const array_reading& array = d_array.read(frame.header, reader);
    frame.arrival_time =
        plus(frame.arrival_time, (double(array.origin) / d_sps + array.delay) / d_symbol_rate);
    frame.frequency_offset_hz += reader.frequency * d_sps * d_symbol_rate;
    const double snr = array.response.power() / array.noise;
    frame.snr_db = snr > 1e-3 ? 10 * std::log10(snr) : -30; // Also for NaN.

    const index first = format::groups_start(frame.header);
    d_symbols.resize(frame.layout.end - first);
    d_mmse.design(array.response, array.arrival, array.noise, array.measured_at);
    // An offset that hardly shows across the equaliser is cheaper to take off the symbols.
    const double frequency = reader.frequency * d_sps;
    const bool afterwards = std::abs(frequency) * d_mmse.reach_symbols() < negligible_turns;
    if (afterwards)
        reader.frequency = 0;
    d_mmse.equalize(reader, array.origin, first, d_symbols.data(), length(d_symbols));
    follow_pilots(array, first, afterwards ? frequency : 0);

    frame.token = read_token(frame, array);
    gather(format::extension_groups + frame.header.range_slots, payload,
           frame.layout.payload_symbols);
    if (frame.header.sounding) {
        frame.responses = {{1}, {0}};
        for (index slot = 0; slot < frame.header.bearing_slots; ++slot) {
            frame.responses.gains.push_back(array.gains[slot]);
            frame.responses.delays_s.push_back(array.delays[slot] / d_symbol_rate);
        }
    }
}

} // namespace gr::geocast::dsp
