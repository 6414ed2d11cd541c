// SPDX-License-Identifier: GPL-3.0-or-later
// The names of values, as link files and metadata spell them, in the order of their enumerators.
#pragma once

#include <array>

namespace gr::geocast
{

constexpr std::array modulation_names{"bpsk", "qpsk", "8psk", "16qam", "64qam", "256qam"};
constexpr std::array code_rate_names{"1/2", "2/3", "3/4", "5/6"};

} // namespace gr::geocast
