// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/block.h>
#include <gnuradio/geocast/api.h>

namespace gr::geocast
{

inline const pmt::pmt_t burst_number = pmt::mp("burst_number");

// The last block before a usrp_sink, with one stream for each antenna. It scales each burst, and
// pads it with the zeros during which the transmit chain comes on and drains. The burst's `tx_time`
// moves forward, so that its signal keeps its time.
//
// Bursts carry `packet_len`, `tx_time` and a rising `burst_number`; all other input is discarded.
class GEOCAST_API burst_shaper : virtual public gr::block
{
public:
    // `level` scales soundings, and other bursts until set_levels is called.
    static std::shared_ptr<burst_shaper> make(int antennas, double sample_rate, int ramp_up_samples,
                                              int ramp_down_samples, float level);

    // One for each antenna. All change together, between two bursts.
    virtual void set_levels(const std::vector<float>& levels) = 0;

    // Call this as the flowgraph starts. A stop drops some of the bursts on their way and makes the
    // rest late, so all below `next_number` are discarded. Returns the first number that the sink
    // has not taken whole: the caller sends those from there on again.
    virtual long resume(long next_number) = 0;
};

} // namespace gr::geocast
