// SPDX-License-Identifier: GPL-3.0-or-later
#include "arrival.h"

#include "dsp/channel/channel.h"
#include "dsp/common/pulses.h"

#include <algorithm>

namespace gr::geocast::virtual_usrp
{

arrival hear(const emission& sent, position at, double carrier_hz, double origin_s)
{
    const emission::emission_header& header = sent.header;
    const double start = (header.start_s - origin_s) * header.sample_rate;
    const double between_samples_s = (start - std::floor(start)) / header.sample_rate;

    antenna_array array{header.carrier_hz, {}};
    channel_conditions conditions;
    conditions.receiver = at;
    conditions.cfo_hz = header.carrier_hz - carrier_hz;
    // The channel starts anew for each emission, and the frequency offset must not.
    const std::complex<double> drift = dsp::phasor(conditions.cfo_hz * header.start_s);
    std::vector<const sample*> streams;
    double spread_s = 0;
    for (const tx_chain& chain : sent.chains) {
        streams.push_back(sent.samples.data() + streams.size() * header.length);
        array.positions_m.push_back(chain.position_m);
        conditions.antenna_gains.push_back(drift * std::complex<double>(chain.gain));
        conditions.antenna_delays_s.push_back(chain.delay_s + between_samples_s);
        spread_s = std::max(spread_s,
                            chain.delay_s + 2 * std::abs(chain.position_m) / dsp::speed_of_light);
    }

    dsp::channel channel(array, header.sample_rate, conditions, 0);
    const double flight_s = dsp::since(channel.take_stamp()->time, {});
    arrival heard{dsp::floor_index(start) + std::llround(flight_s * header.sample_rate), {}};
    channel.process(streams.data(), 0, static_cast<dsp::index>(header.length), heard.samples);

    const dsp::index tail =
        dsp::interpolator().size() + dsp::floor_index(spread_s * header.sample_rate) + 1;
    const std::vector<sample> silence(static_cast<size_t>(tail));
    std::fill(streams.begin(), streams.end(), silence.data());
    channel.process(streams.data(), 0, tail, heard.samples);
    return heard;
}

} // namespace gr::geocast::virtual_usrp
