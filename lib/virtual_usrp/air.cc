// SPDX-License-Identifier: GPL-3.0-or-later
#include "air.h"

#include <fcntl.h>
#include <pthread.h>
#include <sys/file.h>
#include <sys/mman.h>
#include <sys/stat.h>
#include <unistd.h>

#include <algorithm>
#include <array>
#include <cerrno>
#include <chrono>
#include <cstdlib>
#include <cstring>
#include <limits>
#include <mutex>
#include <set>
#include <system_error>
#include <thread>
#include <utility>

namespace gr::geocast::virtual_usrp
{
namespace
{

constexpr size_t ring_bytes = 8 << 20;
constexpr double hold_lifetime_s = 3;
constexpr double never = std::numeric_limits<double>::infinity();

double wall_s()
{
    const auto elapsed = std::chrono::steady_clock::now().time_since_epoch();
    return std::chrono::duration<double>(elapsed).count();
}

size_t stored_bytes(const emission::emission_header& header)
{
    return sizeof header + header.antennas * (sizeof(tx_chain) + header.length * sizeof(sample));
}

void require(bool success)
{
    if (!success)
        throw std::system_error(errno, std::generic_category(), "the virtual air's shared memory");
}

} // namespace

bool poll(double timeout_s, const std::function<bool()>& done)
{
    const double deadline_s = wall_s() + timeout_s;
    while (!done()) {
        if (wall_s() >= deadline_s)
            return false;
        std::this_thread::sleep_for(std::chrono::milliseconds(1));
    }
    return true;
}

struct shared_air::shared_memory {
    struct entry {
        uint64_t owner;
        double limit_s, heard_s, lapses_wall_s;
    };

    pthread_mutex_t mutex;
    double now_s, advanced_wall_s;
    uint64_t owners, head, tail;
    std::array<entry, 128> holds;
    std::array<char, ring_bytes> ring;

    double earliest(double entry::* time) const
    {
        double result = never;
        for (const entry& held : holds)
            if (held.lapses_wall_s > advanced_wall_s)
                result = std::min(result, held.*time);
        return result;
    }

    void advance()
    {
        const double before = std::exchange(advanced_wall_s, wall_s());
        const double unheld_s = now_s + (advanced_wall_s - before);
        now_s = std::max(now_s, std::min(unheld_s, earliest(&entry::limit_s)));
    }

    void write(uint64_t& place, const void* data, size_t size)
    {
        const size_t start = place % ring_bytes, first = std::min(size, ring_bytes - start);
        std::memcpy(&ring[start], data, first);
        std::memcpy(&ring[0], static_cast<const char*>(data) + first, size - first);
        place += size;
    }

    void read(uint64_t& place, void* data, size_t size) const
    {
        const size_t start = place % ring_bytes, first = std::min(size, ring_bytes - start);
        std::memcpy(data, &ring[start], first);
        std::memcpy(static_cast<char*>(data) + first, &ring[0], size - first);
        place += size;
    }

    // Drops emissions that everyone has heard until there is room; false if that is not enough.
    bool make_room(size_t size)
    {
        const double heard_s = std::min(now_s, earliest(&entry::heard_s));
        while (head - tail + size > ring_bytes) {
            emission::emission_header oldest;
            uint64_t place = tail;
            read(place, &oldest, sizeof oldest);
            if (oldest.end_s() > heard_s)
                return false;
            tail += stored_bytes(oldest);
        }
        return true;
    }
};

class shared_air::guard
{
public:
    explicit guard(shared_memory& shared) : d_mutex(shared.mutex)
    {
        // Every change ends in one store, so a killed owner leaves nothing half done.
        if (pthread_mutex_lock(&d_mutex) == EOWNERDEAD)
            pthread_mutex_consistent(&d_mutex);
    }
    ~guard() { pthread_mutex_unlock(&d_mutex); }

private:
    pthread_mutex_t& d_mutex;
};

// Python seldom destroys a flowgraph before it exits, and the shared memory would stay behind.
struct shared_air::members {
    std::mutex mutex;
    std::set<shared_air*> airs;

    static members& all()
    {
        static members* const instance = [] {
            std::atexit([] {
                const std::lock_guard lock(all().mutex);
                for (shared_air* air : all().airs)
                    air->leave();
            });
            return new members;
        }();
        return *instance;
    }
};

shared_air::shared_air(const std::string& name)
    : d_name("/geocast-air-2-" + std::to_string(geteuid()) + "-" + name)
{
    try {
        join();
    } catch (...) {
        close(d_file);
        throw;
    }
    const std::lock_guard lock(members::all().mutex);
    members::all().airs.insert(this);
}

// Members keep a shared file lock, so whoever gets the exclusive one is alone and starts afresh.
void shared_air::join()
{
    for (;;) {
        require((d_file = shm_open(d_name.c_str(), O_RDWR | O_CREAT, 0600)) >= 0);
        const bool alone = flock(d_file, LOCK_EX | LOCK_NB) == 0;
        require(alone || flock(d_file, LOCK_SH) == 0);
        struct stat status;
        require(fstat(d_file, &status) == 0);
        errno = EACCES;
        require(status.st_uid == geteuid());
        if (status.st_nlink == 0 || (!alone && status.st_size != sizeof(shared_memory))) {
            close(d_file); // The last member has just left.
            continue;
        }
        if (alone) {
            require(ftruncate(d_file, 0) == 0);
            require((errno = posix_fallocate(d_file, 0, sizeof(shared_memory))) == 0);
        }
        void* memory =
            mmap(nullptr, sizeof(shared_memory), PROT_READ | PROT_WRITE, MAP_SHARED, d_file, 0);
        require(memory != MAP_FAILED);
        d_shared = static_cast<shared_memory*>(memory);
        if (alone) {
            pthread_mutexattr_t attributes;
            pthread_mutexattr_init(&attributes);
            pthread_mutexattr_setpshared(&attributes, PTHREAD_PROCESS_SHARED);
            pthread_mutexattr_setrobust(&attributes, PTHREAD_MUTEX_ROBUST);
            pthread_mutex_init(&d_shared->mutex, &attributes);
            d_shared->advanced_wall_s = wall_s();
            require(flock(d_file, LOCK_SH) == 0);
        }
        return;
    }
}

void shared_air::leave()
{
    if (d_file < 0)
        return;
    if (flock(d_file, LOCK_EX | LOCK_NB) == 0)
        shm_unlink(d_name.c_str());
    flock(d_file, LOCK_UN); // The mapping would keep the lock after the file is closed.
    close(std::exchange(d_file, -1));
}

shared_air::~shared_air()
{
    const std::lock_guard lock(members::all().mutex);
    members::all().airs.erase(this);
    leave();
    munmap(d_shared, sizeof(shared_memory));
}

double shared_air::now()
{
    const guard lock(*d_shared);
    d_shared->advance();
    return d_shared->now_s;
}

shared_air::outcome shared_air::send(const emission& sent, double notice_s)
{
    const guard lock(*d_shared);
    d_shared->advance();
    if (sent.header.start_s - notice_s < d_shared->now_s)
        return outcome::late;
    if (!d_shared->make_room(stored_bytes(sent.header)))
        return outcome::full;
    uint64_t place = d_shared->head;
    d_shared->write(place, &sent.header, sizeof sent.header);
    d_shared->write(place, sent.chains.data(), sent.chains.size() * sizeof(tx_chain));
    d_shared->write(place, sent.samples.data(), sent.samples.size() * sizeof(sample));
    d_shared->head = place;
    return outcome::sent;
}

std::optional<emission> shared_air::next(uint64_t& cursor)
{
    const guard lock(*d_shared);
    cursor = std::max(cursor, d_shared->tail);
    if (cursor == d_shared->head)
        return {};
    emission sent;
    d_shared->read(cursor, &sent.header, sizeof sent.header);
    sent.chains.resize(sent.header.antennas);
    sent.samples.resize(sent.header.antennas * sent.header.length);
    d_shared->read(cursor, sent.chains.data(), sent.chains.size() * sizeof(tx_chain));
    d_shared->read(cursor, sent.samples.data(), sent.samples.size() * sizeof(sample));
    return sent;
}

shared_air::clock_hold::clock_hold(shared_air& air) : d_air(air)
{
    const guard lock(*air.d_shared);
    d_owner = ++air.d_shared->owners;
}

shared_air::clock_hold::~clock_hold() { release(); }

void shared_air::clock_hold::set(double limit_s, std::optional<double> heard_s)
{
    shared_memory& shared = *d_air.d_shared;
    const guard lock(shared);
    shared.advance();
    // Our own entry, or else the one that lapsed longest ago.
    const auto rank = [this](const shared_memory::entry& held) {
        return held.owner == d_owner ? -never : held.lapses_wall_s;
    };
    *std::min_element(shared.holds.begin(), shared.holds.end(), [&](const auto& a, const auto& b) {
        return rank(a) < rank(b);
    }) = {d_owner, limit_s, heard_s.value_or(never), shared.advanced_wall_s + hold_lifetime_s};
}

void shared_air::clock_hold::release(double after_s)
{
    const guard lock(*d_air.d_shared);
    d_air.d_shared->advance();
    for (shared_memory::entry& held : d_air.d_shared->holds)
        if (held.owner == d_owner && held.lapses_wall_s > 0)
            held.lapses_wall_s = after_s > 0 ? d_air.d_shared->advanced_wall_s + after_s : 0;
}

} // namespace gr::geocast::virtual_usrp
