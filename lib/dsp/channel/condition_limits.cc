// SPDX-License-Identifier: GPL-3.0-or-later
#include "condition_limits.h"

#include "dsp/common/checks.h"

namespace gr::geocast::dsp
{

const channel_conditions& checked(const channel_conditions& conditions, int antennas)
{
    const channel_conditions& c = conditions;
    checked(c.receiver);
    require_within("snr_db", c.snr_db, -200, INFINITY);
    require_within("path_loss", c.path_loss, 0, 6);
    require_within("reference_range_m", c.reference_range_m, 1e-3, 1e6);
    require_within("direct_gain", c.direct_gain, 0, 1e9);
    require_within("doppler_hz", c.doppler_hz, -1e9, 1e9);
    require_within("number of rays", length(c.rays), 0, max_rays);
    for (const ray& ray : c.rays) {
        require_within("delay_s of a ray", ray.delay_s, 0, 1);
        require_within("angle_deg of a ray", ray.angle_deg, -180, 180);
        require_within("gain of a ray", std::abs(ray.gain), 0, 1e9);
        require_within("doppler_hz of a ray", ray.doppler_hz, -1e9, 1e9);
    }
    require(c.antenna_gains.empty() || length(c.antenna_gains) == antennas,
            "antenna_gains: give one for each antenna");
    require(c.antenna_delays_s.empty() || length(c.antenna_delays_s) == antennas,
            "antenna_delays_s: give one for each antenna");
    for (const auto gain : c.antenna_gains)
        require_within("antenna_gains", std::abs(gain), 0, 1e9);
    for (const double delay_s : c.antenna_delays_s)
        require_within("antenna_delays_s", delay_s, -1, 1);
    require_within("clock_error_s", c.clock_error_s, -1e10, 1e10);
    require_within("cfo_hz", c.cfo_hz, -1e10, 1e10);
    require_within("sample_clock_ppm", c.sample_clock_ppm, -1000, 1000);
    require_within("linewidth_hz", c.linewidth_hz, 0, 1e9);
    require_within("dc_offset", std::abs(c.dc_offset), 0, 1e9);
    require_within("adc_bits", c.adc_bits, 0, 24);
    require_within("adc_full_scale", c.adc_full_scale, 1e-9, 1e9);
    require_within("number of filter_taps", length(c.filter_taps), 0, max_filter_taps);
    require(c.filter_taps.empty() || c.filter_taps.size() % 2 == 1,
            "filter_taps: give an odd number, so that one is in the middle");
    for (const auto tap : c.filter_taps)
        require_within("filter_taps", std::abs(tap), 0, 1e9);
    return conditions;
}

} // namespace gr::geocast::dsp
