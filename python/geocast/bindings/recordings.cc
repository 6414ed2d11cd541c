// SPDX-License-Identifier: GPL-3.0-or-later
// What the recording blocks need that Python cannot do, or not fast enough.
#include "block_class.h"
#include "dsp/common/clock.h"
#include "dsp/resample/resampler.h"
#include "gil.h"
#include "sample_file.h"

#include <gnuradio/block_detail.h>
#include <gnuradio/buffer.h>
#include <gnuradio/buffer_reader.h>

#include <pybind11/numpy.h>
#include <volk/volk.h>

#include <climits>
#include <system_error>

namespace gr::geocast::python
{

void bind_frame_batches(py::module_& module);

namespace
{

using samples = py::array_t<gr_complex, py::array::c_style | py::array::forcecast>;

samples resample(dsp::resampler& resampler, const samples& input, bool last)
{
    std::vector<gr_complex> output;
    {
        const py::gil_scoped_release unlocked;
        resampler.push(input.data(), input.size(), output);
        if (last)
            resampler.finish(output);
    }
    return samples(output.size(), output.data());
}

// Integers to floats with full scale at 1, in one pass.
template <class Integer>
void scale_integers(const py::array_t<Integer, py::array::c_style>& stored,
                    py::array_t<float, py::array::c_style>& parts)
{
    float* const output = parts.mutable_data();
    const auto count = static_cast<unsigned>(std::min(stored.size(), parts.size()));
    const py::gil_scoped_release unlocked;
    if constexpr (sizeof(Integer) == 1)
        volk_8i_s32f_convert_32f(output, stored.data(), 1 << 7, count);
    else
        volk_16i_s32f_convert_32f(output, stored.data(), 1 << 15, count);
}

void write_samples(int descriptor, std::int64_t size, const std::vector<samples>& channels,
                   py::ssize_t first, py::ssize_t end)
{
    std::vector<const gr_complex*> inputs;
    for (const samples& channel : channels) {
        if (first < 0 || end > channel.size())
            throw py::index_error();
        inputs.push_back(channel.data() + first);
    }
    try {
        const without_gil unlocked;
        append_samples(descriptor, size, inputs, end - first);
    } catch (const std::system_error& error) {
        errno = error.code().value();
        PyErr_SetFromErrno(PyExc_OSError);
        throw py::error_already_set();
    }
}

// How many of a block's outputs no reader has taken yet.
int count_unread(const gr::basic_block_sptr& owner)
{
    const auto detail = dynamic_cast<gr::block&>(*owner).detail();
    int count = INT_MAX;
    for (int port = 0; port < detail->noutputs(); ++port) {
        const gr::buffer_sptr buffer = detail->output(port);
        const gr::thread::scoped_lock lock(*buffer->mutex());
        for (std::size_t n = 0; n < buffer->nreaders(); ++n)
            count = std::min(count, buffer->reader(n)->items_available());
    }
    return count == INT_MAX ? 0 : count;
}

// A copy of the last `count` items that a block has put out on a port.
samples last_output(const gr::basic_block_sptr& owner, int port, int count)
{
    const gr::buffer_sptr buffer = dynamic_cast<gr::block&>(*owner).detail()->output(port);
    const auto* end = static_cast<const gr_complex*>(buffer->write_pointer());
    const auto* base = reinterpret_cast<const gr_complex*>(buffer->base());
    // The buffer is mapped twice in a row.
    return samples(count, (end - base < count ? end + buffer->bufsize() : end) - count);
}

std::optional<timestamp> plain_time(const pmt::pmt_t& value)
{
    if (!pmt::is_tuple(value) || pmt::length(value) != 2)
        return {};
    const pmt::pmt_t seconds = pmt::tuple_ref(value, 0);
    const pmt::pmt_t fraction = pmt::tuple_ref(value, 1);
    if (!pmt::is_uint64(seconds) || pmt::to_uint64(seconds) > 1e12 || !pmt::is_real(fraction) ||
        !(std::abs(pmt::to_double(fraction)) <= 1))
        return {};
    return timestamp{static_cast<std::int64_t>(pmt::to_uint64(seconds)), pmt::to_double(fraction)};
}

// A transmitter tags each frame. This leaves out the tags that only confirm the one before. Beside
// each stands its time, if that is in gr-uhd's form.
auto time_jumps(const gr::basic_block_sptr& owner, std::uint64_t count, const pmt::pmt_t& key,
                double sample_rate)
{
    const auto detail = dynamic_cast<gr::block&>(*owner).detail();
    const std::uint64_t first = detail->nitems_read(0);
    std::vector<gr::tag_t> tags;
    std::vector<std::pair<gr::tag_t, std::optional<timestamp>>> jumps;
    detail->get_tags_in_range(tags, 0, first, first + count, key, owner->unique_id());
    std::optional<timestamp> latest;
    for (const gr::tag_t& tag : tags) {
        const auto time = plain_time(tag.value);
        if (time && latest &&
            dsp::same_time(
                *time, dsp::after(*latest, tag.offset - jumps.back().first.offset, sample_rate)))
            continue;
        jumps.emplace_back(tag, time);
        latest = time;
    }
    return jumps;
}

} // namespace

void bind_recordings(py::module_& module)
{
    bind_frame_batches(module);

    py::class_<dsp::resampler>(module, "Resampler", "Changes the rate by up / down, without delay.")
        .def(py::init<std::int64_t, std::int64_t>(), "up"_a, "down"_a)
        .def("push", resample, "samples"_a, "last"_a = false);

    module.def("scale_integers", scale_integers<std::int8_t>, "stored"_a.noconvert(),
               "parts"_a.noconvert());
    module.def("scale_integers", scale_integers<std::int16_t>, "stored"_a.noconvert(),
               "parts"_a.noconvert());
    module.def("write_samples", write_samples, "descriptor"_a, "size"_a, "channels"_a, "first"_a,
               "end"_a);
    module.def("count_unread", count_unread, "block"_a);
    module.def("last_output", last_output, "block"_a, "port"_a, "count"_a);
    // Python's own object is one owner, and the argument another.
    module.def("is_connected",
               [](const gr::basic_block_sptr& block) { return block.use_count() > 2; });
    module.def("time_jumps", time_jumps, "block"_a, "count"_a, "key"_a, "sample_rate"_a);
}

} // namespace gr::geocast::python
