// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/geocast/api.h>
#include <gnuradio/geocast/frame.h>

#include <string_view>

namespace gr::geocast
{

// What `geocast rx --json` prints: a line for each data frame that is no repeat. The text holds
// until this thread calls again.
GEOCAST_API std::string_view json_lines(const std::vector<frame>& frames);

} // namespace gr::geocast
