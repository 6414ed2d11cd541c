// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/geocast/api.h>

namespace gr::geocast
{

//! The instruction set that the kernels use on this processor, or "plain".
GEOCAST_API const char* vector_path();

} // namespace gr::geocast
