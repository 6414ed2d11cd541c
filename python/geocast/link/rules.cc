// SPDX-License-Identifier: GPL-3.0-or-later
// The sizes of frames, the choice of a token's slots and the detector's range, from the code that
// the blocks run.
#include "../bindings/casters.h"
#include "dsp/common/clock.h"
#include "dsp/common/constellation.h"
#include "dsp/common/pulses.h"
#include "dsp/detect/detector.h"
#include "dsp/frame/data_format.h"
#include "dsp/frame/token_format.h"
#include "dsp/transmit/token_burst.h"

namespace gr::geocast::python
{
namespace
{

dsp::header data_header(modulation modulation, dsp::index payload_bytes, bool sounding)
{
    return {sounding, sounding ? modulation::qpsk : modulation, payload_bytes, 0, {}};
}

const token_focus& focus_of(const link& link)
{
    if (!link.token)
        throw std::invalid_argument("focus: only a token link has a token");
    return dsp::checked(*link.token);
}

std::vector<dsp::token_slot> slots_of(const link& link)
{
    return dsp::choose_token_slots(focus_of(link), link.waveform.symbol_rate);
}

dsp::index token_burst_symbols(const link& link, dsp::index payload_bytes, bool sounding)
{
    dsp::header header = data_header(link.modulation, payload_bytes, sounding);
    header.code_rate = focus_of(link).code_rate;
    const int antennas = static_cast<int>(link.array.positions_m.size());
    return dsp::layout_of(
               dsp::token_header(header, sounding ? dsp::sounding_slots(antennas) : slots_of(link)))
        .burst_symbols();
}

py::tuple as_tuple(zone_size size) { return py::make_tuple(size.depth_m, size.width_deg); }

py::dict constants()
{
    using namespace py::literals;
    py::dict bits;
    for (int m = 0; m < dsp::length(modulation_names); ++m)
        bits[modulation_names[m]] = dsp::constellation::of(static_cast<modulation>(m)).bits();
    const dsp::frame_layout layout = dsp::layout_of({});
    return py::dict("BITS_PER_SYMBOL"_a = bits, "MAX_PAYLOAD_BYTES"_a = dsp::max_payload_bytes,
                    "CRC_BYTES"_a = dsp::crc_bytes, "SEQUENCE_MODULUS"_a = dsp::sequence_modulus,
                    "TRAINING_SYMBOLS"_a = dsp::training_symbols,
                    "SILENT_SYMBOLS"_a =
                        layout.burst_symbols() - layout.payload_symbols - dsp::training_symbols,
                    "SOUNDING_SYMBOLS"_a = dsp::data_format::sounding_symbols,
                    "RRC_ROLLOFF"_a = dsp::rrc_rolloff, "SAME_TIME_S"_a = dsp::same_time_s,
                    "MAX_PARTS"_a = dsp::max_parts, "MAX_BOXES"_a = dsp::max_boxes);
}

} // namespace
} // namespace gr::geocast::python

PYBIND11_MODULE(_rules, module)
{
    using namespace gr::geocast;
    using namespace python;
    raise_input_errors();
    module.attr("CONSTANTS") = constants();
    module.def("data_frame", [](int modulation_number, dsp::index payload_bytes, bool sounding) {
        const auto layout = dsp::layout_of(
            data_header(static_cast<modulation>(modulation_number), payload_bytes, sounding));
        return py::make_tuple(layout.payload_symbols, layout.burst_symbols());
    });
    module.def("searched_offset_hz", [](const python::link& link) {
        const dsp::detector detector(link.waveform, link.max_cfo_hz, {}, {}, link.array.carrier_hz);
        return detector.max_frequency() * link.waveform.symbol_rate;
    });
    module.def("token_burst_symbols", token_burst_symbols);
    module.def("token_slots", [](const python::link& link) {
        py::list slots;
        for (const dsp::token_slot& each : slots_of(link))
            slots.append(py::make_tuple(each.slot.antenna, each.slot.offset_hz,
                                        each.tolerance_deg(), each.bias_deg));
        return slots;
    });
    module.def("zone_size", [](const python::link& link) {
        return as_tuple(dsp::size_in_effect(focus_of(link), link.waveform.symbol_rate));
    });
    module.def("size_limits", [](const python::link& link) {
        const auto [least, most] = dsp::size_limits(focus_of(link), link.waveform.symbol_rate);
        return py::make_tuple(as_tuple(least), as_tuple(most));
    });
}
