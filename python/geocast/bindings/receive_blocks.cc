// SPDX-License-Identifier: GPL-3.0-or-later
#include "block_class.h"
#include "frame_queue.h"
#include "frame_sampler.h"
#include "python_listener.h"

#include <gnuradio/geocast/frame_decoder.h>
#include <gnuradio/geocast/frame_detector.h>
#include <gnuradio/geocast/offset_downconverter.h>
#include <gnuradio/geocast/sdf_equalizer.h>

#include <pybind11/numpy.h>

namespace gr::geocast::python
{
namespace
{

// Fills a queue without Python.
class queue_listener final : public frame_listener
{
public:
    explicit queue_listener(std::shared_ptr<frame_queue> queue) : d_queue(std::move(queue)) {}

    void hear(frame heard) override { d_queue->push(std::move(heard)); }
    bool wants_symbols() const override { return false; }

private:
    const std::shared_ptr<frame_queue> d_queue;
};

std::unique_ptr<frame_listener> make_listener(const py::object& on_frame)
{
    if (on_frame.is_none())
        return nullptr;
    if (py::isinstance<frame_queue>(on_frame))
        return std::make_unique<queue_listener>(on_frame.cast<std::shared_ptr<frame_queue>>());
    return std::make_unique<python_listener>(on_frame);
}

template <class T>
auto as_array(std::vector<T> frame::* member)
{
    return [member](const frame& frame) {
        return py::array_t<T>((frame.*member).size(), (frame.*member).data());
    };
}

void bind_frame(py::module_& module)
{
    py::class_<frame>(module, "Frame", "What the receiver made of one frame that it heard.")
        .def_readonly("delivered", &frame::delivered, "Whether the payload's CRC holds.")
        .def_readonly("sounding", &frame::sounding, "Whether it is a sounding frame.")
        .def_readonly("sequence", &frame::sequence, "The sender's count of frames, modulo 2**20.")
        .def_property_readonly(
            "payload",
            [](const frame& frame) {
                return py::bytes(reinterpret_cast<const char*>(frame.payload.data()),
                                 frame.payload.size());
            },
            "The message. Unless delivered, these are raw decisions, for counting errors.")
        .def_readonly("send_time", &frame::send_time,
                      "Time of the burst's first sample, on the transmitter's clock.")
        .def_readonly("arrival_time", &frame::arrival_time,
                      "Time at which that instant arrived, on the receiver's clock.")
        .def_readonly("snr_db", &frame::snr_db, "Es/N0 of the reference antenna.")
        .def_readonly("frequency_offset_hz", &frame::frequency_offset_hz, "Carrier offset.")
        .def_property_readonly("evm", as_array(&frame::evm),
                               "RMS distance to the nearest constellation point, for each slot.")
        .def_property_readonly("symbols", as_array(&frame::symbols),
                               "The equalised payload; symbol i is of slot i mod slots.")
        .def_property_readonly("slot_gains", as_array(&frame::slot_gains),
                               "Of a sounding frame: each slot's complex gain over slot 0's.")
        .def_property_readonly("slot_delays_s", as_array(&frame::slot_delays_s),
                               "Of a sounding frame: each slot's delay after slot 0.")
        .def_readonly("version", &frame::version, "Of the frame format: 2 for token focusing.")
        .def_property_readonly(
            "modulation",
            [](const frame& frame) { return modulation_names[static_cast<int>(frame.modulation)]; },
            "Of the payload.")
        .def_property_readonly(
            "code_rate",
            [](const frame& frame) {
                return frame.version > 1 ? code_rate_names[static_cast<int>(frame.code_rate)]
                                         : nullptr;
            },
            "Of a token frame's payload; else None.")
        .def_property_readonly("slot_margins_deg", as_array(&frame::slot_margins_deg),
                               "Of a token: how far each slot's phase was from another decision.")
        .def_readonly("bounds_range", &frame::bounds_range,
                      "False if a token is focused in bearing alone.")
        .def_readonly("first_path_share", &frame::first_path_share,
                      "Of a token frame: the share of the power that came on the first path.")
        .def_readonly("direct_path", &frame::direct_path,
                      "False if a token frame's first path is too weak to be the direct one.")
        .def_readonly("message_id", &frame::message_id,
                      "Shared by the frames of one message; 0 if it has only one.")
        .def_readonly("repeated", &frame::repeated,
                      "Whether another frame has delivered this message already.")
        .def_readonly("part", &frame::part, "Which part of its token this frame focuses.")
        .def_readonly("parts", &frame::parts, "How many parts the token has, one from each site.")
        .def_readonly("parts_heard", &frame::parts_heard, "The parts of this token heard so far.")
        .def("__repr__", [](const frame& frame) {
            return py::str("<Frame {}: {} bytes, {:.1f} dB, {}>")
                .format(frame.sequence, frame.payload.size(), frame.snr_db,
                        frame.delivered ? "delivered" : "not delivered");
        });
}

} // namespace

void bind_receiver(py::module_& module)
{
    bind_frame(module);

    block_class<frame_detector>(module, "frame_detector",
                                R"(Finds frames at any signal level, from the reference antenna.

Puts out the samples of each frame, free of frequency offset and tagged with its timing and
header. The link's max_cfo widens the search. Time comes from `rx_time` tags.)")
        .def(py::init([](const link& link) {
                 return frame_detector::make(link.waveform, link.max_cfo_hz, link.array.carrier_hz);
             }),
             "link"_a)
        .def("unknown_frames", &frame_detector::unknown_frames,
             "Return how many frames were heard whose format is newer than this release.")
        .def("swapped_frames", &frame_detector::swapped_frames,
             "Return how many frames were heard with I and Q swapped.");

    block_class<offset_downconverter>(
        module, "offset_downconverter",
        R"(Takes each symbol off the offset of its slot, filters it and samples it.

After frame_detector it follows that block's tags. On a plain stream the first symbol starts
at sample `timing`, whole or not, and symbol i belongs to slot i mod slots. The oscillators
run on absolute time: the last `rx_time` tag plus a sample count.)")
        .def(py::init([](const link& link, double timing) {
                 return offset_downconverter::make(link.waveform, timing);
             }),
             "link"_a, py::kw_only(), "timing"_a = 0.0);

    block_class<sdf_equalizer>(module, "sdf_equalizer",
                               R"(Equalises every slot with the channel of the reference antenna.

Puts out the payload symbols of each frame. Gain and phase are learnt and tracked on the
reference slot alone. With the link's equalizer_taps above 1 it also undoes echoes.)")
        .def(py::init([](const link& link) {
                 return sdf_equalizer::make(link.waveform, link.equalizer_taps);
             }),
             "link"_a);

    block_class<frame_decoder>(module, "frame_decoder",
                               R"(Decides the symbols of each frame, and checks its CRC.

The port `pdus` has the delivered data; `reports` and `symbols` have every frame heard.
on_frame is called with a Frame for each, in the block's thread: the stream waits for it.)")
        .def(py::init([](const link& link, const py::object& on_frame) {
                 return make_frame_decoder(link.waveform, make_listener(on_frame));
             }),
             "link"_a, py::kw_only(), "on_frame"_a = py::none())
        .def_static(
            "_with_equalizer",
            [](const link& link, const py::object& on_frame) {
                return make_frame_decoder(link.waveform, make_listener(on_frame),
                                          link.equalizer_taps);
            },
            "link"_a, "on_frame"_a)
        .def("lost_frames", &frame_decoder::lost_frames,
             "Return how many frames were missed or spoilt where samples were dropped.");

    block_class<frame_sampler>(module, "frame_sampler",
                               "frame_detector and offset_downconverter in one, for `receiver`.")
        .def(py::init([](const link& link) {
                 return frame_sampler::make(link.waveform, link.max_cfo_hz, link.array.carrier_hz);
             }),
             "link"_a)
        .def("unknown_frames", &frame_sampler::unknown_frames)
        .def("swapped_frames", &frame_sampler::swapped_frames);
}

} // namespace gr::geocast::python
