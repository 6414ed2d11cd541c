// SPDX-License-Identifier: GPL-3.0-or-later
#include "checks.h"

#include "clock.h"

#include <algorithm>
#include <set>
#include <sstream>
#include <stdexcept>

namespace gr::geocast::dsp
{

void require(bool condition, const std::string& complaint)
{
    if (!condition)
        throw std::invalid_argument(complaint);
}

void require_within(const char* name, double value, double low, double high)
{
    if (value >= low && value <= high)
        return;
    std::ostringstream complaint;
    complaint << name << ": must be from " << low << " to " << high << ", not " << value;
    throw std::invalid_argument(complaint.str());
}

int antenna_count(const waveform& waveform)
{
    int count = 0;
    for (const slot& slot : waveform.slots)
        count = std::max(count, slot.antenna + 1);
    return count;
}

const waveform& checked(const waveform& waveform)
{
    require_within("symbol_rate", waveform.symbol_rate, 1, 1e10);
    require_within("sps", waveform.sps, 2, 16);
    require_within("pulse", static_cast<int>(waveform.pulse), 0, 1);
    require_within("slots", length(waveform.slots), 2, max_slots);
    std::set<int> antennas;
    for (const slot& slot : waveform.slots) {
        const auto offset_hz = static_cast<double>(slot.offset_hz);
        require_within("antenna of a slot", slot.antenna, 0, max_antennas - 1);
        require_within("offsets", offset_hz, -1e10, 1e10);
        require(waveform.pulse != pulse_shape::rect ||
                    std::abs(offset_hz) < waveform.sample_rate() / 2,
                "offsets: " + std::to_string(slot.offset_hz) +
                    " Hz is beyond the Nyquist limit for the rect pulse");
        antennas.insert(slot.antenna);
    }
    require_within("antennas", length(antennas), 2, max_antennas);
    require(length(antennas) == antenna_count(waveform), "slots: every antenna needs one");
    require(waveform.slots[0].antenna == 0 && waveform.slots[0].offset_hz == 0,
            "slots: the first is the reference, so it must be on antenna 0 with offset 0");
    return waveform;
}

const antenna_array& checked(const antenna_array& array)
{
    require_within("carrier", array.carrier_hz, 1e3, 1e12);
    require_within("antennas", length(array.positions_m), 2, max_antennas);
    for (const double place_m : array.positions_m)
        require_within("positions", place_m, -1e12, 1e12);
    require(array.positions_m[0] == 0, "positions: the reference antenna's must be 0");
    return array;
}

position checked(position position)
{
    require_within("range", position.range_m, 1e-3, 1e6);
    require_within("angle", position.angle_deg, -90, 90);
    return position;
}

modulation checked(modulation modulation)
{
    require_within("modulation", static_cast<int>(modulation), 0,
                   static_cast<int>(modulation::qam256));
    return modulation;
}

timestamp checked(timestamp time)
{
    require_within("seconds of a time", static_cast<double>(time.seconds), -1e12, 1e12);
    require_within("fraction of a time", time.fraction, -1e12, 1e12);
    return plus({time.seconds, 0}, time.fraction);
}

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
    return conditions;
}

} // namespace gr::geocast::dsp
