// SPDX-License-Identifier: GPL-3.0-or-later
#include "propagation.h"

#include "dsp/common/checks.h"
#include "dsp/common/geometry.h"
#include "dsp/common/pulses.h"
#include "dsp/kernels/kernels.h"

#include <algorithm>
#include <tuple>

namespace gr::geocast::dsp
{
namespace
{

struct path {
    double doppler_hz;
    index antenna;
    double delay; // In samples.
    std::complex<double> gain;
};

// The reference antenna's direct path comes first.
std::vector<path> list_paths(const antenna_array& array, double rate, const channel_conditions& c)
{
    const double range_s = c.geometry ? c.receiver.range_m / speed_of_light : 0;
    const double loss = std::pow(c.reference_range_m / c.receiver.range_m, c.path_loss / 2);
    const auto common = c.geometry ? loss * phasor(-array.carrier_hz * range_s) : 1;
    std::vector<path> paths;
    for (index n = 0; n < length(array.positions_m); ++n) {
        const double place_m = c.geometry ? array.positions_m[n] : 0;
        const double start_s = range_s + (c.antenna_delays_s.empty() ? 0 : c.antenna_delays_s[n]);
        const auto chain = common * (c.antenna_gains.empty() ? 1 : c.antenna_gains[n]);
        const auto add = [&](const ray& ray, double extra_s) {
            paths.push_back({ray.doppler_hz, n, (start_s + ray.delay_s + extra_s) * rate,
                             chain * ray.gain * phasor(-array.carrier_hz * extra_s)});
        };
        add({0, 0, c.direct_gain, c.doppler_hz},
            extra_delay_s(place_m, c.receiver, wavefront::spherical));
        for (const ray& ray : c.rays)
            add(ray, extra_delay_s(place_m, {1, ray.angle_deg}, wavefront::plane));
    }
    return paths;
}

// Puts a second filter behind a path's. Its first tap has no delay.
void cascade(path_filter& filter, const std::vector<std::complex<double>>& second)
{
    const index last = length(second) - 1;
    std::vector<sample> both(filter.taps.size() + last);
    for (index m = 0; m < length(filter.taps); ++m)
        for (index k = 0; k <= last; ++k)
            both[m + last - k] += filter.taps[m] * sample(second[k]);
    filter.taps = std::move(both);
    filter.oldest += last;
    filter.lone_taps.clear();
}

} // namespace

bool path_filter::operator==(const path_filter& other) const
{
    return std::tie(antenna, doppler_hz, oldest, taps) ==
           std::tie(other.antenna, other.doppler_hz, other.oldest, other.taps);
}

void path_filter::add_to(const sample* in, sample* out, index count) const
{
    if (lone_taps.empty())
        kernels().add_filtered(in - oldest, taps.data(), length(taps), 1, out, count);
    else
        kernels().interpolate(in - oldest, lone_taps.data(), lone_gain, true, out, count);
}

propagation trace(const antenna_array& array, double sample_rate,
                  const channel_conditions& conditions)
{
    checked(conditions, static_cast<int>(array.positions_m.size()));
    std::vector<path> paths = list_paths(array, sample_rate, conditions);
    const auto [nearest, farthest] = std::minmax_element(
        paths.begin(), paths.end(), [](auto& a, auto& b) { return a.delay < b.delay; });
    require_within("spread of the paths' delays, in samples", farthest->delay - nearest->delay, 0,
                   max_delay_spread_samples);

    const tap_table& table = interpolator();
    const index shortest = floor_index(nearest->delay);
    const index skipped = shortest - table.before() - length(conditions.filter_taps) / 2;
    propagation result{{}, skipped, paths[0].delay - skipped, farthest->delay - skipped};
    std::stable_sort(paths.begin(), paths.end(), [](auto& a, auto& b) {
        return std::tie(a.doppler_hz, a.antenna, b.delay) <
               std::tie(b.doppler_hz, b.antenna, a.delay);
    });
    std::vector<float> taps;
    auto& filters = result.filters;
    for (const path& path : paths) {
        const index oldest = floor_index(path.delay) - shortest + table.size() - 1;
        table.read(1 - (path.delay - std::floor(path.delay)), taps);
        if (filters.empty() || filters.back().antenna != path.antenna ||
            filters.back().doppler_hz != path.doppler_hz ||
            filters.back().oldest - oldest > length(filters.back().taps))
            filters.push_back({path.antenna, path.doppler_hz, oldest, {}, taps, sample(path.gain)});
        else
            filters.back().lone_taps.clear();
        const index first = filters.back().oldest - oldest;
        filters.back().taps.resize(first + table.size());
        for (index m = 0; m < table.size(); ++m)
            filters.back().taps[first + m] += sample(path.gain) * taps[m];
    }
    for (path_filter& filter : filters) {
        if (!conditions.filter_taps.empty())
            cascade(filter, conditions.filter_taps);
        result.memory = std::max(result.memory, filter.oldest);
    }
    return result;
}

} // namespace gr::geocast::dsp
