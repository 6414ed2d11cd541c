// SPDX-License-Identifier: GPL-3.0-or-later
// Every frame format begins with the same preamble and header block, so that one search serves all.
// Once the header is read, both are known symbols: the training.
#pragma once

#include "dsp/kernels/kernels.h"
#include "header_code.h"

namespace gr::geocast::dsp
{

constexpr index training_symbols = preamble_symbols + header_symbols;
constexpr double training_centre = (training_symbols - 1) / 2.0;

using training = std::array<sample, training_symbols>;

inline training make_training(const header_bytes& header)
{
    static const training with_preamble = [] {
        training symbols{};
        for (index k = 0; k < preamble_symbols; ++k)
            symbols[k] = static_cast<float>(preamble_sign(k));
        return symbols;
    }();
    training symbols = with_preamble;
    encode_header(header, symbols.data() + preamble_symbols);
    return symbols;
}

} // namespace gr::geocast::dsp
