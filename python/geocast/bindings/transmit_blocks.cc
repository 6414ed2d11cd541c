// SPDX-License-Identifier: GPL-3.0-or-later
#include "block_class.h"

#include <gnuradio/geocast/frame_encoder.h>
#include <gnuradio/geocast/multi_if_upconverter.h>
#include <gnuradio/geocast/sdf_precoder.h>

namespace gr::geocast::python
{
namespace
{

// Waits in short steps, so that Ctrl-C gets through.
bool send(frame_encoder& encoder, const pmt::pmt_t& pdu, std::optional<double> timeout_s)
{
    constexpr double step_s = 0.1;
    for (double left_s = timeout_s.value_or(INFINITY);; left_s -= step_s) {
        {
            const py::gil_scoped_release unlocked;
            if (encoder.send(pdu, std::min(left_s, step_s)))
                return true;
        }
        if (PyErr_CheckSignals() != 0)
            throw py::error_already_set();
        if (left_s <= step_s)
            return false;
    }
}

} // namespace

void bind_transmitter(py::module_& module)
{
    block_class<frame_encoder>(module, "frame_encoder",
                               R"(Turns each PDU of 1 to 4096 bytes into a timed burst of symbols.

PDUs come in on the port `pdus`, or through send(). Their metadata may hold `tx_time` (not
before), `target` and `sounding`; other keys become tags. A message that cannot be sent is
logged and named on the port `dropped`. Bursts follow each other from start_time on.)")
        .def(py::init([](const link& link, timestamp start_time) {
                 return frame_encoder::make(link.waveform, link.modulation, start_time);
             }),
             "link"_a, py::kw_only(), "start_time"_a = 0)
        .def("send", send, "pdu"_a, py::kw_only(), "timeout_s"_a = py::none(),
             "Queue a PDU, waiting for room. Return False if there is none within timeout_s.")
        .def("finish", &frame_encoder::finish, "End the stream after the PDUs already queued.");

    block_class<sdf_precoder>(module, "sdf_precoder",
                              R"(Deals symbols round the slots and steers each slot to the target.

A `target` tag on the first symbol of a burst steers that burst alone. The setters, and a
position on the message port `target`, take effect with the next burst.)")
        .def(py::init([](const link& link) {
                 return sdf_precoder::make(link.waveform, link.array, link.modulation, link.target,
                                           link.steering);
             }),
             "link"_a)
        .def("set_target", &sdf_precoder::set_target, "target"_a, "Move the zone.")
        .def("set_calibration", &sdf_precoder::set_calibration, "gains"_a, "delays_s"_a,
             "Undo the measured complex gain and the delay of each antenna's transmit chain.");

    block_class<multi_if_upconverter>(
        module, "multi_if_upconverter",
        R"(Shapes each symbol and sends it on the antenna and offset of its slot.

One output for each antenna. Symbol i belongs to slot i mod slots, counted from the start of
its burst and after a lead of `lead_len` symbols. The oscillators run on absolute time: the
last `tx_time` tag plus a sample count.)")
        .def(py::init([](const link& link) { return multi_if_upconverter::make(link.waveform); }),
             "link"_a);
}

} // namespace gr::geocast::python
