// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "buffer_contents.h"

#include <gnuradio/block.h>

namespace gr::geocast
{

// The input that a block had not read when its flowgraph stopped, and that no writer puts out
// again. What GNU Radio drops further upstream follows it as zeros, so that counting items still
// gives the time; a `samples_lost` tag marks the place.
class carried_input
{
public:
    explicit carried_input(gr::logger& logger) : d_logger(logger) {}

    // Call these from check_topology and start.
    void save(const gr::block_detail_sptr& detail);
    void restart(const gr::block_detail_sptr& detail);

    // Whether the block must read from here, and not from its buffers.
    bool is_active() const;

    // Whether it cannot go on without new input on this port.
    bool needs(int port) const;

    // Consumes what it takes of the new input, to end equally far on all ports.
    void top_up(gr::block& block, const gr_vector_int& counts,
                const gr_vector_const_void_star& inputs);

    // What is there on every port.
    dsp::index size() const;
    std::vector<const dsp::sample*> items() const;
    void get_tags(tag_list& tags, dsp::index first, dsp::index end) const;
    void consume(dsp::index count);

    // What is dropped on the way to one port.
    struct loss {
        stretch missing;      // Zeros, with the tags that were dropped.
        double history = 0;   // Items that filters held, which unlock() drops as well.
        bool certain = false; // If not, a source may put it out again.
    };

private:
    void add(int port, const stretch& more);
    void fill_losses(const tag_list& next_tags);

    gr::logger& d_logger;
    std::vector<stretch> d_ports;
    dsp::index d_read = 0; // Of d_ports.
    std::vector<loss> d_found;
    std::vector<loss> d_losses; // They lie between d_ports and the next input.
    std::weak_ptr<gr::block_detail> d_last_detail;
};

} // namespace gr::geocast
