// SPDX-License-Identifier: GPL-3.0-or-later
#include "casters.h"
#include "gil.h"

#include <gnuradio/geocast/vector_path.h>

PYBIND11_MODULE(_blocks, module)
{
    using namespace gr::geocast;
    py::module_::import("gnuradio.gr"); // Registers the base classes.
    python::raise_input_errors();
    python::bind_transmitter(module);
    python::bind_channel(module);
    python::bind_receiver(module);
    python::bind_hier_ports(module);
    python::bind_radio(module);
    python::bind_recordings(module);
    module.def("keep_thread_state", python::keep_thread_state);
    module.def("release_thread_state", python::release_thread_state);
    module.def("vector_path", vector_path, "Return the instruction set that the kernels use here.");
}
