// SPDX-License-Identifier: GPL-3.0-or-later
#include "arrival.h"

#include "dsp/channel/channel.h"
#include "dsp/common/pulses.h"

#include <algorithm>

namespace gr::geocast::virtual_usrp
{
namespace
{

constexpr double negligible_samples = 1e-4;

// The field at the receiver, at the transmitter's rate and carrier.
struct field {
    double start_s;
    std::vector<sample> samples;
};

// The result's samples lie `early_s` before the emission's, give or take whole samples.
field propagate(const emission& sent, position at, double early_s)
{
    const emission::emission_header& header = sent.header;
    antenna_array array{header.carrier_hz, {}};
    channel_conditions conditions;
    conditions.receiver = at;
    std::vector<const sample*> streams;
    double spread_s = 0;
    for (const tx_chain& chain : sent.chains) {
        streams.push_back(sent.samples.data() + streams.size() * header.length);
        array.positions_m.push_back(chain.position_m);
        conditions.antenna_gains.emplace_back(chain.gain);
        conditions.antenna_delays_s.push_back(chain.delay_s + early_s);
        spread_s = std::max(spread_s,
                            chain.delay_s + 2 * std::abs(chain.position_m) / dsp::speed_of_light);
    }
    if (streams.size() == 1) { // The channel takes only arrays, so add a silent antenna.
        streams.push_back(streams.front());
        array.positions_m.push_back(1e-3);
        conditions.antenna_gains.emplace_back(0);
        conditions.antenna_delays_s.push_back(conditions.antenna_delays_s.front());
    }

    dsp::channel channel(array, header.sample_rate, conditions, 0);
    field result{header.start_s - early_s + dsp::since(channel.take_stamp()->time, {}), {}};
    channel.process(streams.data(), 0, static_cast<dsp::index>(header.length), result.samples);

    const dsp::index tail =
        dsp::interpolator().size() + dsp::floor_index(spread_s * header.sample_rate) + 1;
    const std::vector<sample> silence(static_cast<size_t>(tail));
    std::fill(streams.begin(), streams.end(), silence.data());
    channel.process(streams.data(), 0, tail, result.samples);
    return result;
}

// Calls link(fast, slow, weight) for each pair of samples that the interpolator joins, where
// sample `fast` of the faster stream lies at `offset + step * fast` in the slower one.
template <class Link>
void join(int64_t fast_count, int64_t slow_count, double offset, double step, Link link)
{
    const dsp::tap_table& table = dsp::interpolator();
    std::vector<float> taps;
    for (int64_t fast = 0; fast < fast_count; ++fast) {
        const double place = offset + step * static_cast<double>(fast);
        const int64_t first = dsp::floor_index(place) - table.before();
        table.read(place - std::floor(place), taps);
        const int64_t end = std::min<int64_t>(first + table.size(), slow_count);
        for (int64_t slow = std::max<int64_t>(first, 0); slow < end; ++slow)
            link(fast, slow, taps[static_cast<size_t>(slow - first)]);
    }
}

// Input sample k lies at `start + ratio * k` in the output. The slower rate limits the band.
arrival resample(const std::vector<sample>& input, double start, double ratio)
{
    const double reach = static_cast<double>(dsp::interpolator().after()) * std::max(ratio, 1.0);
    const auto in_count = static_cast<int64_t>(input.size());
    const int64_t out_count = dsp::floor_index(ratio * static_cast<double>(in_count) + 2 * reach);
    arrival result{dsp::floor_index(start - reach), std::vector<sample>(out_count + 2)};
    const double lag = start - static_cast<double>(result.first);
    const sample* in = input.data();
    sample* out = result.samples.data();
    if (ratio >= 1) {
        join(out_count + 2, in_count, -lag / ratio, 1 / ratio,
             [=](int64_t j, int64_t k, float weight) { out[j] += weight * in[k]; });
    } else {
        const auto scale = static_cast<float>(ratio);
        join(in_count, out_count + 2, lag, ratio,
             [=](int64_t k, int64_t j, float weight) { out[j] += scale * weight * in[k]; });
    }
    return result;
}

} // namespace

position seen_from(const site& array, const site& place)
{
    const double east_m = place.east_m - array.east_m, north_m = place.north_m - array.north_m;
    const double heading = array.heading_deg * M_PI / 180;
    const double along_array_m = east_m * std::cos(heading) - north_m * std::sin(heading);
    // The channel has no model of a receiver that touches an antenna.
    const double range_m =
        std::max(std::hypot(east_m, north_m, place.height_m - array.height_m), 1.0);
    return {range_m, std::asin(std::clamp(along_array_m / range_m, -1.0, 1.0)) * 180 / M_PI};
}

void shift_frequency(std::vector<sample>& samples, double frequency_hz, double start_s, double rate)
{
    std::complex<double> oscillator = dsp::phasor(frequency_hz * start_s);
    const std::complex<double> step = dsp::phasor(frequency_hz / rate);
    for (sample& value : samples) {
        value *= sample(oscillator);
        oscillator *= step;
    }
}

arrival hear(const emission& sent, position at, const sampling& receiver)
{
    const emission::emission_header& header = sent.header;
    const double ratio = receiver.rate / header.sample_rate;
    const double offset_hz = header.carrier_hz - receiver.carrier_hz;
    const auto place = [&](double air_s) { return (air_s - receiver.origin_s) * receiver.rate; };

    // At one rate, the channel's own filters can put the samples on the receiver's grid.
    if (std::abs(ratio - 1) * static_cast<double>(header.length) < negligible_samples) {
        const double start = place(header.start_s);
        field near = propagate(sent, at, (start - std::floor(start)) / receiver.rate);
        shift_frequency(near.samples, offset_hz, near.start_s, receiver.rate);
        return {std::llround(place(near.start_s)), std::move(near.samples)};
    }

    // The frequency is shifted at the faster rate, which has room for it.
    field near = propagate(sent, at, 0);
    if (ratio < 1)
        shift_frequency(near.samples, offset_hz, near.start_s, header.sample_rate);
    arrival heard = resample(near.samples, place(near.start_s), ratio);
    if (ratio >= 1) {
        const double start_s = receiver.origin_s + static_cast<double>(heard.first) / receiver.rate;
        shift_frequency(heard.samples, offset_hz, start_s, receiver.rate);
    }
    return heard;
}

} // namespace gr::geocast::virtual_usrp
