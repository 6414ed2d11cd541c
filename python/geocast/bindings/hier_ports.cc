// SPDX-License-Identifier: GPL-3.0-or-later
#include "block_class.h"

#include <gnuradio/hier_block2.h>

namespace gr::geocast::python
{

// A hier block that msg_connects to itself owns itself, so that neither it nor the buffers inside
// it are ever freed, and a few hundred flowgraphs use up the system's shared memory. Here it is
// connected through a pointer that owns nothing.
void bind_hier_ports(py::module_& module)
{
    module.def("connect_own_port", [](const gr::basic_block_sptr& outer, const std::string& port,
                                      const gr::basic_block_sptr& inner, bool inwards) {
        auto& hier = dynamic_cast<gr::hier_block2&>(*outer);
        const gr::basic_block_sptr unowned(gr::basic_block_sptr(), outer.get());
        if (inwards)
            hier.msg_connect(unowned, port, inner, port);
        else
            hier.msg_connect(inner, port, unowned, port);
    });
}

} // namespace gr::geocast::python
