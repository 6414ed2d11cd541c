// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "radio.h"

namespace gr::geocast::virtual_usrp
{

// The way from the FPGA to the antennas, which is switched on for each burst.
//
// The level rises over `ramp_up`. The last `ramp_down` of the samples is always still on its way,
// and is lost when the chains are switched off.
class transmit_chains
{
public:
    transmit_chains(radio_state& radio, std::vector<size_t> channels);

    // `starts_burst` is false if the FPGA takes up a burst again after a fault.
    void switch_on(double air_s, bool starts_burst);
    // Takes `count` samples of each channel, or none if the air does not.
    shared_air::outcome send(const std::vector<const sample*>& samples, size_t count);

    // The air's times of the next sample to be taken, and of the next to be radiated.
    double next_in_s() const { return time_s(d_radiated + d_on_the_way.front().size()); }
    double next_out_s() const { return time_s(d_radiated); }

private:
    double time_s(size_t index) const { return d_start_s + static_cast<double>(index) / d_rate; }

    radio_state& d_radio;
    const std::vector<size_t> d_channels;
    const double d_ramp_up_s, d_ramp_down_s;
    const site d_site;
    std::vector<std::vector<sample>> d_on_the_way;
    double d_start_s = 0, d_rate = 1;
    size_t d_radiated = 0;
    bool d_starts_burst = false;
};

} // namespace gr::geocast::virtual_usrp
