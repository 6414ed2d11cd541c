// SPDX-License-Identifier: GPL-3.0-or-later
#include "casters.h"

#include <gnuradio/geocast/vector_path.h>

namespace gr::geocast::python
{
namespace
{

// The enumerator at the place of the link's value among `names`.
template <class Enum>
Enum named(py::handle link, const char* key, std::vector<std::string> names)
{
    const auto name = link.attr(key).cast<std::string>();
    const auto found = std::find(names.begin(), names.end(), name);
    if (found == names.end())
        throw std::invalid_argument(std::string(key) + ": unknown value '" + name + "'");
    return static_cast<Enum>(found - names.begin());
}

} // namespace

link read_link(py::handle link)
{
    const auto number = [&](const char* key) { return link.attr(key).cast<double>(); };
    std::vector<slot> slots;
    for (const auto& [antenna, offset_hz] :
         link.attr("slots").cast<std::vector<std::pair<int, std::int64_t>>>())
        slots.push_back({antenna, offset_hz});
    const auto [range_m, angle_deg] = link.attr("target").cast<std::pair<double, double>>();
    return {
        {number("symbol_rate"), link.attr("sps").cast<int>(),
         named<pulse_shape>(link, "pulse", {"rect", "rrc"}), slots},
        {number("carrier"), link.attr("positions_m").cast<std::vector<double>>()},
        named<modulation>(link, "modulation", {"bpsk", "qpsk", "8psk", "16qam", "64qam", "256qam"}),
        named<wavefront>(link, "steering", {"spherical", "plane"}),
        {range_m, angle_deg},
        number("snr"),
        number("path_loss"),
        number("max_cfo"),
        link.attr("equalizer_taps").cast<int>()};
}

} // namespace gr::geocast::python

PYBIND11_MODULE(_blocks, module)
{
    using namespace gr::geocast;
    py::module_::import("gnuradio.gr"); // Registers the base classes.
    py::register_local_exception_translator([](std::exception_ptr thrown) {
        try {
            std::rethrow_exception(thrown);
        } catch (const std::invalid_argument& error) {
            const py::module_ errors = py::module_::import("gnuradio.geocast.errors");
            PyErr_SetString(errors.attr("InputError").ptr(), error.what());
        }
    });
    python::bind_transmitter(module);
    python::bind_channel(module);
    python::bind_receiver(module);
    python::bind_hier_ports(module);
    module.def("vector_path", vector_path, "Return the instruction set that the kernels use here.");
}
