// SPDX-License-Identifier: GPL-3.0-or-later
#include "block_class.h"

#include <gnuradio/geocast/array_channel.h>

#include <map>

namespace gr::geocast::python
{
namespace
{

// A change holds no Python object, so it can be made under the block's lock.
using change = std::function<void(channel_conditions&)>;
using reader = std::function<change(py::handle)>;

template <class T>
reader set(T channel_conditions::* member)
{
    return [member](py::handle given) -> change {
        return [member, value = given.cast<T>()](channel_conditions& c) { c.*member = value; };
    };
}

change set_rays(py::handle given)
{
    std::vector<ray> rays;
    using fields = std::tuple<double, double, std::complex<double>, double>;
    const py::object make_ray = link_class("Ray");
    for (const py::handle item : given) {
        const auto [delay_s, angle_deg, gain, doppler_hz] =
            make_ray(*py::reinterpret_borrow<py::object>(item)).cast<fields>();
        rays.push_back({delay_s, angle_deg, gain, doppler_hz});
    }
    return [rays](channel_conditions& c) { c.rays = rays; };
}

change read_changes(const py::kwargs& keywords)
{
    using c = channel_conditions;
    static const std::map<std::string, reader> readers = {
        {"position", set(&c::receiver)},
        {"snr_db", set(&c::snr_db)},
        {"direct_gain", set(&c::direct_gain)},
        {"doppler_hz", set(&c::doppler_hz)},
        {"rays", set_rays},
        {"geometry", set(&c::geometry)},
        {"antenna_gains", set(&c::antenna_gains)},
        {"antenna_delays_s", set(&c::antenna_delays_s)},
        {"clock_error_s", set(&c::clock_error_s)},
        {"cfo_hz", set(&c::cfo_hz)},
        {"sample_clock_ppm", set(&c::sample_clock_ppm)},
        {"linewidth_hz", set(&c::linewidth_hz)},
        {"dc_offset", set(&c::dc_offset)},
        {"adc_bits", set(&c::adc_bits)},
        {"adc_full_scale", set(&c::adc_full_scale)},
        {"filter_taps", set(&c::filter_taps)},
    };
    std::vector<change> changes;
    for (const auto& [key, value] : keywords) {
        const auto name = key.cast<std::string>();
        if (!readers.count(name))
            throw py::type_error("array_channel has no condition '" + name + "'");
        try {
            changes.push_back(readers.at(name)(value));
        } catch (const py::cast_error&) {
            throw std::invalid_argument(name + ": cannot be " + std::string(py::repr(value)));
        }
    }
    return [changes](channel_conditions& conditions) {
        for (const change& one : changes)
            one(conditions);
    };
}

} // namespace

void bind_channel(py::module_& module)
{
    block_class<array_channel>(module, "array_channel",
                               R"(Carries one stream from each antenna to one receiver.

The receiver stands at `position` (default: the target) with the link's SNR and path loss.
Further conditions, by keyword here or in update():

    snr_db                           Es/N0 at the target; math.inf for no noise
    clock_error_s                    how far the receiver's clock is ahead
    cfo_hz, sample_clock_ppm         its frequency offset, and how fast its clock runs
    linewidth_hz                     full 3 dB width of the phase noise
    dc_offset, adc_bits, adc_full_scale
    filter_taps                      the radios' filters; the middle tap has no delay
    rays                             echoes, each a Ray
    direct_gain, doppler_hz          of the direct path
    antenna_gains, antenna_delays_s  errors of the transmit chains
    geometry                         False makes those two the whole channel

The whole samples of the shortest delay go into the output's `rx_time` tags, not into a delay
line. An `rx_position` tag, or a message on the port `position`, moves the receiver. What is
still on its way comes out at a gap, before a burst that takes other paths, and at the end.)")
        .def(py::init([](const link& link, std::optional<position> at, std::uint64_t seed,
                         const py::kwargs& changes) {
                 channel_conditions conditions;
                 conditions.receiver = at.value_or(link.target);
                 conditions.snr_db = link.snr_db;
                 conditions.path_loss = link.path_loss;
                 conditions.reference_range_m = link.target.range_m;
                 read_changes(changes)(conditions);
                 return array_channel::make(link.array, link.waveform.sample_rate(), conditions,
                                            seed);
             }),
             "link"_a, "position"_a = py::none(), py::kw_only(), "seed"_a = 0)
        .def(
            "update",
            [](array_channel& channel, const py::kwargs& changes) {
                channel.update(read_changes(changes));
            },
            "Change the position or other conditions, from the next burst on.")
        .def(
            "position",
            [](const array_channel& channel) {
                const position at = channel.conditions().receiver;
                return link_class("Position")(at.range_m, at.angle_deg);
            },
            "Return where the receiver stands, or will from the next burst on.")
        .def("lag_samples", &array_channel::lag_samples,
             "Return the samples by which the output lags the reference antenna's direct path.");
}

} // namespace gr::geocast::python
