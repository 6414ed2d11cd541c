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

void check_schedule(const slot_schedule& schedule, const waveform& waveform)
{
    if (schedule.reference_symbols())
        return;
    require(waveform.pulse == pulse_shape::rrc, "slot_schedule: needs the rrc pulse");
    const int antennas = antenna_count(waveform);
    for (const auto& section : schedule.sections())
        require_within("antenna in slot_schedule", section.slot.antenna, 0, antennas - 1);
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

} // namespace gr::geocast::dsp
