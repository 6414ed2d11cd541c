// SPDX-License-Identifier: GPL-3.0-or-later
// Frames for Python, many at a time.
#include "block_class.h"
#include "frame_queue.h"
#include "json_writer.h"

namespace gr::geocast::python
{
namespace
{

struct frame_batch {
    std::vector<frame> frames;
};

void write_line(const frame& heard, json_writer& json)
{
    json.raw("{\"delivered\": ").flag(heard.delivered);
    json.key("sequence").whole(heard.sequence);
    json.key("snr_db").number(heard.snr_db);
    if (heard.delivered)
        json.key("text").text(heard.payload).key("hex").hex(heard.payload);
    else
        json.key("text").raw("null").key("hex").raw("null");
    json.key("send_time").time(heard.send_time);
    json.key("arrival_time").time(heard.arrival_time);
    json.key("frequency_offset_hz").number(heard.frequency_offset_hz);
    json.key("evm").numbers(heard.evm);
    if (heard.version > 1) {
        json.key("slot_margins_deg").numbers(heard.slot_margins_deg);
        json.key("first_path_share").number(heard.first_path_share);
        json.key("direct_path").flag(heard.direct_path);
        json.key("parts").whole(heard.parts);
        json.key("parts_heard").numbers(heard.parts_heard);
    }
    json.key("version").whole(heard.version);
    json.raw("}\n");
}

py::bytes json_lines(const frame_batch& batch)
{
    thread_local std::string text; // Kept for its memory.
    {
        const py::gil_scoped_release unlocked;
        text.clear();
        json_writer json(text);
        for (const frame& heard : batch.frames)
            if (!heard.sounding && !heard.repeated)
                write_line(heard, json);
    }
    return text;
}

py::list messages(const frame_batch& batch)
{
    py::list payloads;
    for (const frame& heard : batch.frames)
        if (heard.delivered && !heard.sounding && !heard.repeated)
            payloads.append(py::bytes(reinterpret_cast<const char*>(heard.payload.data()),
                                      heard.payload.size()));
    return payloads;
}

// The last frame of each kind, in order, with the number of its kind.
std::vector<std::pair<frame, int>> kinds(const frame_batch& batch)
{
    const auto kind = [](const frame& heard) {
        return std::tie(heard.sounding, heard.delivered, heard.repeated, heard.direct_path,
                        heard.message_id, heard.part);
    };
    std::vector<std::pair<frame, int>> found;
    for (auto heard = batch.frames.rbegin(); heard != batch.frames.rend(); ++heard) {
        const auto same = std::find_if(found.begin(), found.end(), [&](const auto& other) {
            return kind(other.first) == kind(*heard);
        });
        if (same == found.end())
            found.insert(found.begin(), {*heard, 1});
        else
            ++same->second;
    }
    return found;
}

} // namespace

void bind_frame_batches(py::module_& module)
{
    const auto unlocked = py::call_guard<py::gil_scoped_release>();
    py::class_<frame_batch>(module, "FrameBatch", "Frames, without their symbols.")
        .def(py::init<std::vector<frame>>(), "frames"_a = std::vector<frame>())
        .def("__len__", [](const frame_batch& batch) { return batch.frames.size(); })
        .def("frames", [](const frame_batch& batch) { return batch.frames; })
        .def("kinds", kinds, "Return the last frame of each kind, with the number of that kind.")
        .def("messages", messages, "Return the payloads that were delivered, without repeats.")
        .def("json_lines", json_lines, "Return a line of JSON for each data frame but repeats.");

    py::class_<frame_queue, std::shared_ptr<frame_queue>>(
        module, "FrameQueue", "An on_frame that keeps frames for another thread to take.")
        .def(py::init())
        .def("__call__", &frame_queue::push, unlocked)
        .def(
            "take",
            [](frame_queue& queue, double timeout_s, std::optional<std::size_t> most_data) {
                return frame_batch{queue.take(timeout_s, most_data.value_or(SIZE_MAX))};
            },
            "timeout_s"_a, "most_data"_a = py::none(), unlocked)
        .def("close", &frame_queue::close);
}

} // namespace gr::geocast::python
