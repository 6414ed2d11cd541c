#pragma once

#include <gnuradio/geocast/api.h>

namespace gr::geocast
{

//! The instruction set that the kernels use on this processor, or "plain".
GEOCAST_API const char* vector_path();

} // namespace gr::geocast
