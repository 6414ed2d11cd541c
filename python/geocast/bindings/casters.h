// SPDX-License-Identifier: GPL-3.0-or-later
// Python's Link, Position and Time, to and from the plain C++ structs.
#pragma once

#include "names.h"

#include <gnuradio/geocast/token_focus.h>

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
    std::optional<token_focus> token;
};

// The enumerator at the place of the link's value among `names`.
template <class Enum, class Names>
Enum named(py::handle link, const char* key, const Names& names)
{
    const auto name = link.attr(key).cast<std::string>();
    const auto found = std::find(names.begin(), names.end(), name);
    if (found == names.end())
        throw std::invalid_argument(std::string(key) + ": unknown value '" + name + "'");
    return static_cast<Enum>(found - names.begin());
}

inline link read_link(py::handle source)
{
    const auto number = [&](const char* key) { return source.attr(key).cast<double>(); };
    std::vector<slot> slots;
    for (const auto& [antenna, offset_hz] :
         source.attr("slots").cast<std::vector<std::pair<int, std::int64_t>>>())
        slots.push_back({antenna, offset_hz});
    const auto [range_m, angle_deg] = source.attr("target").cast<std::pair<double, double>>();
    link link{{number("symbol_rate"), source.attr("sps").cast<int>(),
               named<pulse_shape>(source, "pulse", std::array{"rect", "rrc"}), slots},
              {number("carrier"), source.attr("positions_m").cast<std::vector<double>>()},
              named<modulation>(source, "modulation", modulation_names),
              named<wavefront>(source, "steering", std::array{"spherical", "plane"}),
              {range_m, angle_deg},
              number("snr"),
              number("path_loss"),
              number("max_cfo"),
              source.attr("equalizer_taps").cast<int>(),
              {}};
    if (source.attr("focus").cast<std::string>() == "token") {
        using size = std::pair<double, double>;
        const auto [depth_m, width_deg] =
            source.attr("zone_size").cast<std::optional<size>>().value_or(size());
        link.token = {link.array,
                      link.target,
                      {depth_m, width_deg},
                      source.attr("needs_shared_time").cast<bool>(),
                      named<code_rate>(source, "code_rate", code_rate_names),
                      link.steering};
    }
    return link;
}

// Makes this module raise InputError for std::invalid_argument.
inline void raise_input_errors()
{
    py::register_local_exception_translator([](std::exception_ptr thrown) {
        try {
            std::rethrow_exception(thrown);
        } catch (const std::invalid_argument& error) {
            const py::module_ errors = py::module_::import("gnuradio.geocast.errors");
            PyErr_SetString(errors.attr("InputError").ptr(), error.what());
        }
    });
}

void bind_transmitter(py::module_& module);
void bind_channel(py::module_& module);
void bind_receiver(py::module_& module);
void bind_hier_ports(py::module_& module);
void bind_radio(py::module_& module);
void bind_recordings(py::module_& module);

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
