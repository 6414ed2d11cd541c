// SPDX-License-Identifier: GPL-3.0-or-later
// Frame format 1, the paper's, in which the payload's own symbols are steered:
//   head | preamble, header | gap | payload | known symbols, if sounding | tail
#pragma once

#include "header.h"

namespace gr::geocast::dsp
{

class data_format final : public header_format
{
public:
    static constexpr int version = 1;
    static constexpr index sounding_symbols = 2048;

    void write(const header& header, field_writer& fields) const override;
    bool read(field_reader& fields, header& header) const override;
    frame_layout layout(const header& header) const override;

    // The QPSK symbols that a sounding frame sends round the slots.
    static const std::vector<sample>& sounding_sequence();
};

} // namespace gr::geocast::dsp
