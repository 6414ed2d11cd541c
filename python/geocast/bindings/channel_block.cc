// SPDX-License-Identifier: GPL-3.0-or-later
#include "block_class.h"

#include <gnuradio/geocast/array_channel.h>

#include <map>

namespace gr::geocast::python
{
namespace
{

using setter = std::function<void(channel_conditions&, py::handle)>;

template <class T>
setter set(T channel_conditions::* member)
{
    return [member](channel_conditions& c, py::handle value) { c.*member = value.cast<T>(); };
}

void set_rays(channel_conditions& conditions, py::handle rays)
{
    conditions.rays.clear();
    using fields = std::tuple<double, double, std::complex<double>, double>;
    for (const py::handle item : rays) {
        const auto [delay_s, angle_deg, gain, doppler_hz] =
            link_class("Ray")(*py::reinterpret_borrow<py::object>(item)).cast<fields>();
        conditions.rays.push_back({delay_s, angle_deg, gain, doppler_hz});
    }
}

channel_conditions changed(channel_conditions conditions, const py::kwargs& changes)
{
    using c = channel_conditions;
    static const std::map<std::string, setter> setters = {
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
    };
    for (const auto& [key, value] : changes) {
        const auto name = key.cast<std::string>();
        if (!setters.count(name))
            throw py::type_error("array_channel has no condition '" + name + "'");
        try {
            setters.at(name)(conditions, value);
        } catch (const py::cast_error&) {
            throw std::invalid_argument(name + ": cannot be " + std::string(py::repr(value)));
        }
    }
    return conditions;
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
    rays                             echoes, each a Ray
    direct_gain, doppler_hz          of the direct path
    antenna_gains, antenna_delays_s  errors of the transmit chains
    geometry                         False makes those two the whole channel

The whole samples of the shortest delay go into the output's `rx_time` tags, not into a delay
line. An `rx_position` tag, or a message on the port `position`, moves the receiver.)")
        .def(py::init([](const link& link, std::optional<position> at, std::uint64_t seed,
                         const py::kwargs& changes) {
                 channel_conditions conditions;
                 conditions.receiver = at.value_or(link.target);
                 conditions.snr_db = link.snr_db;
                 conditions.path_loss = link.path_loss;
                 conditions.reference_range_m = link.target.range_m;
                 return array_channel::make(link.array, link.waveform.sample_rate(),
                                            changed(conditions, changes), seed);
             }),
             "link"_a, "position"_a = py::none(), py::kw_only(), "seed"_a = 0)
        .def(
            "update",
            [](array_channel& channel, const py::kwargs& changes) {
                channel.set_conditions(changed(channel.conditions(), changes));
            },
            "Change the position or other conditions, from the next burst on.")
        .def("lag_samples", &array_channel::lag_samples,
             "Return the samples by which the output lags the reference antenna's direct path.");
}

} // namespace gr::geocast::python
