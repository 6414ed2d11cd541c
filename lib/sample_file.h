// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/geocast/api.h>

#include <complex>
#include <cstdint>
#include <vector>

namespace gr::geocast
{

// Writes `count` rows of one sample from each channel, as cf32_le, at the end of a file of `size`
// bytes. Throws std::system_error, and may then have written any part.
GEOCAST_API void append_samples(int descriptor, std::int64_t size,
                                const std::vector<const std::complex<float>*>& channels,
                                std::int64_t count);

} // namespace gr::geocast
