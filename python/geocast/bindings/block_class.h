// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "casters.h"

#include <gnuradio/block.h>

namespace gr::geocast::python
{

using namespace py::literals;

template <class Block>
using block_class = py::class_<Block, gr::block, gr::basic_block, std::shared_ptr<Block>>;

} // namespace gr::geocast::python
