// SPDX-License-Identifier: GPL-3.0-or-later
// Frames for Python, many at a time.
#include "block_class.h"
#include "frame_json.h"
#include "frame_queue.h"

namespace gr::geocast::python
{
namespace
{

struct frame_batch {
    std::vector<frame> frames;
};

py::bytes as_json(const frame_batch& batch)
{
    std::string_view text;
    {
        const py::gil_scoped_release unlocked;
        text = json_lines(batch.frames);
    }
    return {text.data(), text.size()};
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
        .def("json_lines", as_json, "Return a line of JSON for each data frame but repeats.");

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
