// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "buffer_contents.h"

#include <gnuradio/block.h>

#include <condition_variable>
#include <deque>
#include <mutex>

namespace gr::geocast
{

// A block whose output outlasts a restart. At unlock(), and at start() after stop(), GNU Radio
// empties all buffers. This block then puts out again what no reader had taken, and tags the first
// item with its time, for the readers that are new.
class resuming_block : virtual public gr::block
{
public:
    // GNU Radio calls this before each start, when the buffers are still as the last run left them.
    bool check_topology(int inputs, int outputs) override;
    bool start() override;
    bool stop() override;

    // The item of this stopped buffer that its writer will put out first after the restart.
    static std::uint64_t resume_point(gr::buffer& buffer);

    // Whether this block puts out again what is unread.
    static bool resumes(const gr::block_sptr& writer);

protected:
    // Names the time tag of output 0, and the rate at which its items follow each other.
    void set_output_time(pmt::pmt_t key, double rate);

    // Adds a tag to output 0.
    void add_tag(std::uint64_t offset, const pmt::pmt_t& key, const pmt::pmt_t& value,
                 const pmt::pmt_t& source);

    // Call this in each call of general_work that puts something out, after its tags.
    void settle_time();

private:
    void await_stop();
    void put_out_again(int port, stretch unread);

    std::mutex d_run_mutex;
    std::condition_variable d_stopped;
    bool d_running = false;

    std::vector<std::uint64_t> d_taken; // On each port. A reader may be gone before the restart.
    std::vector<stretch> d_unread;

    pmt::pmt_t d_time_key;
    double d_rate = 0;
    std::deque<gr::tag_t> d_time_tags; // From the last one before the oldest item in the buffer.
    std::optional<gr::tag_t> d_time_owed;
};

} // namespace gr::geocast
