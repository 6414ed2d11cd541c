// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/logger.h>

#include <string>

namespace gr::geocast
{

// Logs a flood of one warning ever more rarely: the 1st time, the 2nd, the 4th and so on.
class rare_log
{
public:
    void warn(gr::logger& logger, const std::string& text)
    {
        d_repeats = text == d_last ? d_repeats + 1 : 1;
        d_last = text;
        if (d_repeats == 1)
            logger.warn("{}", text);
        else if ((d_repeats & (d_repeats - 1)) == 0)
            logger.warn("{} ({} times)", text, d_repeats);
    }

private:
    std::string d_last;
    std::uint64_t d_repeats = 0;
};

} // namespace gr::geocast
