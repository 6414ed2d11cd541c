// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <cstdint>
#include <list>
#include <unordered_map>

namespace gr::geocast::dsp
{

// A map of bounded size, which forgets the key that was asked for longest ago.
template <class Value>
class recent_map
{
public:
    explicit recent_map(std::size_t capacity) : d_capacity(capacity) {}

    // A key that is new, or forgotten, gets a default value.
    Value& operator[](std::uint64_t key)
    {
        if (const auto found = d_places.find(key); found != d_places.end()) {
            d_entries.splice(d_entries.begin(), d_entries, found->second);
            return found->second->second;
        }
        if (d_entries.size() == d_capacity) {
            d_places.erase(d_entries.back().first);
            d_entries.pop_back();
        }
        d_places[key] = d_entries.emplace(d_entries.begin(), key, Value{});
        return d_entries.front().second;
    }

private:
    using entries = std::list<std::pair<std::uint64_t, Value>>;

    std::size_t d_capacity;
    entries d_entries; // The latest first.
    std::unordered_map<std::uint64_t, typename entries::iterator> d_places;
};

} // namespace gr::geocast::dsp
