// SPDX-License-Identifier: GPL-3.0-or-later
#include "transmit_chains.h"

namespace gr::geocast::virtual_usrp
{

transmit_chains::transmit_chains(radio_state& radio, std::vector<size_t> channels)
    : d_radio(radio), d_channels(std::move(channels)),
      d_ramp_up_s(radio.args.number("ramp_up", 20e-6)),
      d_ramp_down_s(radio.args.number("ramp_down", 10e-6)), d_site(radio.args.place()),
      d_on_the_way(d_channels.size())
{
}

void transmit_chains::switch_on(double air_s, bool starts_burst)
{
    d_start_s = air_s;
    d_rate = d_radio.sample_rate(d_radio.tx) * d_radio.clock.speed;
    d_radiated = 0;
    d_starts_burst = starts_burst;
    for (std::vector<sample>& waiting : d_on_the_way)
        waiting.clear();
}

shared_air::outcome transmit_chains::send(const std::vector<const sample*>& samples, size_t count)
{
    const size_t held = d_on_the_way.front().size();
    const auto depth = static_cast<size_t>(std::llround(d_ramp_down_s * d_rate));
    const size_t length = held + count - std::min(held + count, depth);
    const double carrier_hz = (d_radio.tx.lo_hz + d_radio.tx.dsp_hz) * d_radio.clock.speed;
    emission sent{{next_out_s(), d_rate, carrier_hz, d_channels.size(), length,
                   d_starts_burst && d_radiated == 0, d_site},
                  {},
                  {}};
    const std::vector<tx_chain> chains = d_radio.chains(next_out_s());
    const double ramp_samples = d_ramp_up_s * d_rate;
    int clipped = 0;
    for (size_t n = 0; n < d_channels.size(); ++n) {
        sent.chains.push_back(chains[d_channels[n]]);
        std::vector<sample>& waiting = d_on_the_way[n];
        for (size_t i = 0; i < count; ++i)
            clipped += waiting.emplace_back(saturated(samples[n][i])) != samples[n][i];
        sent.samples.insert(sent.samples.end(), waiting.data(), waiting.data() + length);
        for (size_t i = 0; i < length && static_cast<double>(d_radiated + i) < ramp_samples; ++i)
            sent.samples[n * length + i] *=
                static_cast<float>(static_cast<double>(d_radiated + i) / ramp_samples);
    }

    const shared_air::outcome outcome =
        length ? d_radio.air.send(sent, notice_samples / d_rate) : shared_air::outcome::sent;
    const bool taken = outcome == shared_air::outcome::sent;
    for (std::vector<sample>& waiting : d_on_the_way) {
        if (taken)
            waiting.erase(waiting.begin(), waiting.begin() + static_cast<ptrdiff_t>(length));
        else
            waiting.resize(held);
    }
    if (taken) {
        d_radiated += length;
        d_radio.clipped_samples += clipped;
    }
    return outcome;
}

} // namespace gr::geocast::virtual_usrp
