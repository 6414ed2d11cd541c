// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/geocast/api.h>
#include <gnuradio/geocast/link.h>
#include <gnuradio/sync_block.h>

#include <optional>

namespace gr::geocast
{

// The first block after a usrp_source. It passes the samples on, and gives them true time tags.
//
// The blocks that follow count time at the link's nominal rate. Where the radio's real rate
// differs, `rx_time` comes again whenever 0.1 ns of error has built up. Once the clock's offset is
// set, it is taken off each `rx_time`, and stands beside it in a `clock_offset` tag.
class GEOCAST_API timekeeper : virtual public gr::sync_block
{
public:
    struct readings {
        std::uint64_t samples = 0;
        std::uint64_t gaps = 0; // Where the radio's tags show that samples were lost.
        float peak = 0;         // Of I and Q, held for a second.
        // The corrected time of the first sample that has the latest offset, once there is one.
        std::optional<timestamp> corrected_since;
    };

    static std::shared_ptr<timekeeper> make(double nominal_rate, double real_rate);

    // How far the radio's clock is ahead.
    virtual void set_offset(double offset_s) = 0;
    virtual readings read() = 0;
};

} // namespace gr::geocast
