// SPDX-License-Identifier: GPL-3.0-or-later
// The private blocks inside usrp_transmitter and usrp_receiver. Their headers describe them.
#include "block_class.h"
#include "burst_shaper.h"
#include "message_funnel.h"
#include "tags.h"
#include "timekeeper.h"

#include <gnuradio/geocast/frame_encoder.h>

namespace gr::geocast::python
{
namespace
{

using timed_pdu = std::tuple<pmt::pmt_t, std::uint64_t, double>;

// Sent together, frames wake each block of the transmitter once.
std::size_t send_bursts(frame_encoder& encoder, const std::vector<timed_pdu>& pdus, long first)
{
    std::size_t sent = 0;
    try {
        for (const auto& [pdu, seconds, fraction] : pdus) {
            const auto time =
                pmt::make_tuple(pmt::from_uint64(seconds), pmt::from_double(fraction));
            auto metadata = pmt::dict_add(pmt::car(pdu), key::tx_time, time);
            metadata = pmt::dict_add(metadata, burst_number, pmt::from_long(first + sent));
            if (!encoder.send(pmt::cons(metadata, pmt::cdr(pdu)), 0))
                break;
            ++sent;
        }
    } catch (const std::invalid_argument&) {
        // The PDUs have been checked, so the flowgraph is starting or stopping.
    }
    return sent;
}

} // namespace

void bind_radio(py::module_& module)
{
    module.def("send_bursts", send_bursts, "encoder"_a, "pdus"_a, "first_number"_a,
               py::call_guard<py::gil_scoped_release>(),
               "Queue (PDU, seconds, fraction) while there is room, and return their count.");

    block_class<burst_shaper>(module, "burst_shaper", "Scales and pads bursts for a usrp_sink.")
        .def(py::init(&burst_shaper::make), "antennas"_a, "sample_rate"_a, "ramp_up_samples"_a,
             "ramp_down_samples"_a, "level"_a)
        .def("set_levels", &burst_shaper::set_levels, "levels"_a)
        .def("resume", &burst_shaper::resume, "next_number"_a);

    block_class<message_funnel>(module, "message_funnel", "Merges message ports, in order.")
        .def(py::init(&message_funnel::make), "ports"_a)
        .def("end", &message_funnel::end);

    block_class<timekeeper> keeper(module, "timekeeper", "Corrects a usrp_source's time tags.");
    py::class_<timekeeper::readings>(keeper, "Readings")
        .def_readonly("samples", &timekeeper::readings::samples)
        .def_readonly("gaps", &timekeeper::readings::gaps)
        .def_readonly("peak", &timekeeper::readings::peak)
        .def_readonly("corrected_since", &timekeeper::readings::corrected_since);
    keeper.def(py::init(&timekeeper::make), "nominal_rate"_a, "real_rate"_a)
        .def("set_offset", &timekeeper::set_offset, "offset_s"_a)
        .def("read", &timekeeper::read);
}

} // namespace gr::geocast::python
