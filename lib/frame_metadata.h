// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/geocast/frame.h>
#include <pmt/pmt.h>

#include <tuple>

namespace gr::geocast
{

// Makes the dictionaries that go with a decoder's messages. The entries that seldom change are
// shared from one to the next: each new entry costs as much as deciding hundreds of symbols.
class frame_metadata
{
public:
    pmt::pmt_t describe(const frame& frame);

private:
    const pmt::pmt_t& steady_entries(const frame& frame);

    std::tuple<bool, int, modulation> d_kind; // Sounding, version and modulation of d_steady.
    pmt::pmt_t d_steady;
};

} // namespace gr::geocast
