// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/geocast/frame.h>

#include <chrono>
#include <condition_variable>
#include <deque>
#include <mutex>

namespace gr::geocast::python
{

// Carries frames from a receiver's thread to Python in batches, since a call to Python for each
// would cost more than receiving it does. While the queue is full the stream waits.
class frame_queue
{
public:
    void push(frame heard)
    {
        heard.symbols = decltype(heard.symbols)();
        std::unique_lock lock(d_mutex);
        d_room.wait(lock, [this] { return d_closed || d_frames.size() < capacity; });
        if (d_closed)
            return;
        d_frames.push_back(std::move(heard));
        if (d_frames.size() == 1 || d_frames.size() == batch)
            d_filled.notify_one();
    }

    // Waits for frames, and returns them up to the last of `most_data` data frames.
    std::vector<frame> take(double timeout_s, std::size_t most_data)
    {
        using seconds = std::chrono::duration<double>;
        std::unique_lock lock(d_mutex);
        if (d_filled.wait_for(lock, seconds(timeout_s), [this] { return !d_frames.empty(); }))
            d_filled.wait_for(lock, seconds(std::min(timeout_s, linger_s)),
                              [this] { return d_frames.size() >= batch; });
        std::vector<frame> taken;
        for (; most_data > 0 && taken.size() < batch && !d_frames.empty(); d_frames.pop_front()) {
            most_data -= !d_frames.front().sounding;
            taken.push_back(std::move(d_frames.front()));
        }
        d_room.notify_all();
        return taken;
    }

    // From now on frames are dropped, so that the flowgraph can stop.
    void close()
    {
        const std::lock_guard lock(d_mutex);
        d_closed = true;
        d_room.notify_all();
    }

private:
    static constexpr std::size_t batch = 64;
    static constexpr std::size_t capacity = 8 * batch;
    static constexpr double linger_s = 0.005; // How long a frame waits for others to join it.

    std::mutex d_mutex;
    std::condition_variable d_room;
    std::condition_variable d_filled;
    std::deque<frame> d_frames;
    bool d_closed = false;
};

} // namespace gr::geocast::python
