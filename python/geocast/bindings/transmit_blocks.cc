// SPDX-License-Identifier: GPL-3.0-or-later
#include "block_class.h"
#include "gil.h"
#include "pdu.h"

#include <gnuradio/geocast/frame_encoder.h>
#include <gnuradio/geocast/multi_if_upconverter.h>
#include <gnuradio/geocast/sdf_precoder.h>

namespace gr::geocast::python
{
namespace
{

bool send(frame_encoder& encoder, const pmt::pmt_t& pdu, std::optional<double> timeout_s)
{
    const without_gil unlocked;
    return encoder.send(pdu, timeout_s.value_or(INFINITY), [] {
        const with_gil locked;
        if (PyErr_CheckSignals() != 0) // Ctrl-C
            throw py::error_already_set();
    });
}

// Scripts give a block a message with block.to_basic_block()._post(port, message). GNU Radio's
// `_post` would queue it, and lose its order against the messages on other ports.
template <class Block>
block_class<Block> with_ordered_post(block_class<Block> block)
{
    block.def("to_basic_block", [](const py::object& self) { return self; });
    block.def(
        "_post",
        [](Block& self, const pmt::pmt_t& port, const pmt::pmt_t& message) {
            self.post(port, message);
        },
        "which_port"_a.none(false), "msg"_a.none(false));
    return block;
}

// pmt.init_u8vector takes one Python integer at a time, which costs more than sending the frame.
pmt::pmt_t pdu_of(const py::bytes& data)
{
    const std::string bytes = data;
    return pmt::cons(
        pmt::make_dict(),
        pmt::init_u8vector(bytes.size(), reinterpret_cast<const std::uint8_t*>(bytes.data())));
}

pmt::pmt_t with_metadata(const pmt::pmt_t& pdu, const pmt::pmt_t& key, const pmt::pmt_t& value)
{
    return pmt::cons(pmt::dict_add(pmt::car(pdu), key, value), pmt::cdr(pdu));
}

// Holds its link, which takes longer to read than a PDU does.
struct pdu_check {
    python::link link;
};

py::dict check_pdu(const link& link, const pmt::pmt_t& pdu)
{
    const pdu_request request =
        read_pdu(pdu, link.token ? &*link.token : nullptr, link.waveform.symbol_rate);
    const auto& size = request.size;
    return py::dict(
        "payload_bytes"_a = pmt::length(request.payload), "sounding"_a = request.sounding,
        "target"_a = request.target, "tx_time"_a = request.not_before,
        "zone_size"_a =
            size ? py::object(py::make_tuple(size->depth_m, size->width_deg)) : py::none());
}

} // namespace

void bind_transmitter(py::module_& module)
{
    with_ordered_post(block_class<frame_encoder>(
                          module, "frame_encoder",
                          R"(Turns each PDU of 1 to 4096 bytes into a timed burst of symbols.

PDUs come in on the port `pdus`, or through send(). Their metadata may hold `tx_time` (not
before), `target` and `sounding`, and on a token link `zone_size`, `message_id`, `box` and
`part`; other keys become tags. A message that cannot be sent is logged and named on the port
`dropped`. Bursts follow each other from start_time on.)"))
        .def(py::init([](const link& link, timestamp start_time) {
                 return link.token
                            ? frame_encoder::make(link.waveform, link.modulation, *link.token,
                                                  start_time)
                            : frame_encoder::make(link.waveform, link.modulation, start_time);
             }),
             "link"_a, py::kw_only(), "start_time"_a = 0)
        .def("send", send, "pdu"_a, py::kw_only(), "timeout_s"_a = py::none(),
             "Queue a PDU, waiting for room. Return False if there is none within timeout_s.")
        .def("set_target", &frame_encoder::set_target, "target"_a,
             "Give this target to the PDUs sent from now on that name none.")
        .def("finish", &frame_encoder::finish, "End the stream after the PDUs already queued.");

    module.def("pdu_of", pdu_of, "data"_a);
    module.def("with_metadata", with_metadata, "pdu"_a.none(false), "key"_a.none(false),
               "value"_a.none(false));
    module.def("check_pdu", check_pdu, "link"_a, "pdu"_a,
               "Return what a PDU asks for, or raise InputError as frame_encoder would.");
    py::class_<pdu_check>(module, "PduCheck", "check_pdu for many PDUs of one link.")
        .def(py::init<link>(), "link"_a)
        .def("__call__", [](const pdu_check& check, const pmt::pmt_t& pdu) {
            return check_pdu(check.link, pdu);
        });

    with_ordered_post(block_class<sdf_precoder>(module, "sdf_precoder",
                                                R"(Steers each slot of a burst to the target.

A `target` tag on the first symbol of a burst steers that burst alone. set_target, and a
position on the message port `target`, hold for the messages that are sent to frame_encoder from
then on. On a token link set the encoder's target instead, since it chooses the slots.)"))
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
its burst and after `lead_len` symbols on slot 0, unless a `slot_schedule` tag says otherwise.
The oscillators run on absolute time: the last `tx_time` tag plus a sample count.)")
        .def(py::init([](const link& link) { return multi_if_upconverter::make(link.waveform); }),
             "link"_a);
}

} // namespace gr::geocast::python
