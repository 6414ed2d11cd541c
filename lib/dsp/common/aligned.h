// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "numbers.h"

#include <new>
#include <vector>

namespace gr::geocast::dsp
{

// Starts on a cache line, so that no vector of a table straddles two.
template <class T>
struct line_allocator {
    using value_type = T;
    static constexpr std::align_val_t line{64};

    T* allocate(std::size_t count)
    {
        return static_cast<T*>(operator new(count * sizeof(T), line));
    }
    void deallocate(T* items, std::size_t) { operator delete(items, line); }
    bool operator==(line_allocator) const { return true; }
    bool operator!=(line_allocator) const { return false; }
};

using aligned_samples = std::vector<sample, line_allocator<sample>>;

} // namespace gr::geocast::dsp
