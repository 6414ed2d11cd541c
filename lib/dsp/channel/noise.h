// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/kernels/kernels.h"

#include <algorithm>
#include <random>
#include <vector>

namespace gr::geocast::dsp
{

// Seeded complex Gaussian noise of unit variance: the same however it is drawn.
class noise_source
{
public:
    explicit noise_source(std::uint64_t seed) : d_keys(seed), d_pool(1024), d_used(1024) {}

    // Calls use(noise, first, size) for consecutive pieces of `count` samples.
    template <class Use>
    void draw(index count, Use use)
    {
        for (index first = 0; first < count;) {
            if (d_used == length(d_pool)) {
                kernels().gaussian(d_keys(), d_pool.data(), length(d_pool));
                d_used = 0;
            }
            const index size = std::min(count - first, length(d_pool) - d_used);
            use(d_pool.data() + d_used, first, size);
            d_used += size;
            first += size;
        }
    }

private:
    std::mt19937_64 d_keys;
    std::vector<sample> d_pool;
    index d_used;
};

} // namespace gr::geocast::dsp
