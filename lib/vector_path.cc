// SPDX-License-Identifier: GPL-3.0-or-later
#include <gnuradio/geocast/vector_path.h>

#include "dsp/kernels/kernels.h"

const char* gr::geocast::vector_path() { return dsp::kernels().name; }
