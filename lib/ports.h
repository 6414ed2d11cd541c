// SPDX-License-Identifier: GPL-3.0-or-later
// The stream ports of all blocks.
#pragma once

#include <gnuradio/block.h>
#include <gnuradio/io_signature.h>

namespace gr::geocast
{

inline gr::io_signature::sptr complex_streams(int count)
{
    return gr::io_signature::make(count, count, count ? sizeof(gr_complex) : 0);
}

constexpr int largest_buffer = 1 << 17; // In items.

// With GNU Radio's default buffers the scheduler costs more than these blocks do. Very many ports
// get less each, to bound the memory.
inline void enlarge_output_buffers(gr::block& block)
{
    const int ports = block.output_signature()->max_streams();
    for (int port = 0; port < ports; ++port)
        block.set_min_output_buffer(port, std::clamp((1 << 21) / ports, 1 << 15, largest_buffer));
}

} // namespace gr::geocast
