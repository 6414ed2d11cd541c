// SPDX-License-Identifier: GPL-3.0-or-later
// Python's Link, Position and Time, to and from the plain C++ structs.
#pragma once

#include <gnuradio/geocast/link.h>

#include <pybind11/complex.h>
#include <pybind11/pybind11.h>
#include <pybind11/stl.h>

namespace py = pybind11;

namespace gr::geocast::python
{

inline py::object link_class(const char* name)
{
    return py::module_::import("gnuradio.geocast.link").attr(name);
}

// What the blocks read from a Link.
struct link {
    geocast::waveform waveform;
    antenna_array array;
    geocast::modulation modulation;
    wavefront steering;
    position target;
    double snr_db;
    double path_loss;
    double max_cfo_hz;
    int equalizer_taps;
};

link read_link(py::handle link);

void bind_transmitter(py::module_& module);
void bind_channel(py::module_& module);
void bind_receiver(py::module_& module);
void bind_hier_ports(py::module_& module);

} // namespace gr::geocast::python

namespace pybind11::detail
{

template <>
struct type_caster<gr::geocast::python::link> {
    PYBIND11_TYPE_CASTER(gr::geocast::python::link, _("Link"));

    bool load(handle source, bool)
    {
        if (!hasattr(source, "slots"))
            return false;
        value = gr::geocast::python::read_link(source);
        return true;
    }
};

template <>
struct type_caster<gr::geocast::position> {
    PYBIND11_TYPE_CASTER(gr::geocast::position, _("Position"));

    bool load(handle source, bool)
    {
        const tuple pair = gr::geocast::python::link_class("Position").attr("parse")(source);
        value = {pair[0].cast<double>(), pair[1].cast<double>()};
        return true;
    }

    static handle cast(gr::geocast::position at, return_value_policy, handle)
    {
        return gr::geocast::python::link_class("Position")(at.range_m, at.angle_deg).release();
    }
};

template <>
struct type_caster<gr::geocast::timestamp> {
    PYBIND11_TYPE_CASTER(gr::geocast::timestamp, _("Time"));

    bool load(handle source, bool)
    {
        const tuple pair = gr::geocast::python::link_class("Time").attr("parse")(source);
        value = {pair[0].cast<std::int64_t>(), pair[1].cast<double>()};
        return true;
    }

    static handle cast(gr::geocast::timestamp time, return_value_policy, handle)
    {
        return gr::geocast::python::link_class("Time")(time.seconds, time.fraction).release();
    }
};

} // namespace pybind11::detail
