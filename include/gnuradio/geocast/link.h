// SPDX-License-Identifier: GPL-3.0-or-later
// The parts of a link description that the blocks need. Plain data: nothing of GNU Radio.
#pragma once

#include <cstdint>
#include <vector>

namespace gr::geocast
{

enum class pulse_shape { rect, rrc };

//! Gray-coded constellations. The values are those of the frame header.
enum class modulation { bpsk, qpsk, psk8, qam16, qam64, qam256 };

//! Steer by true distances, or by the paper's plane wave.
enum class wavefront { spherical, plane };

//! One turn in the round-robin: the antenna that sends it, and on which offset.
struct slot {
    int antenna = 0;
    std::int64_t offset_hz = 0;
};

//! All that a receiver knows of a link. Slot 0 is the reference: antenna 0, no offset.
struct waveform {
    double symbol_rate = 0;
    int sps = 2;
    pulse_shape pulse = pulse_shape::rect;
    std::vector<slot> slots;

    double sample_rate() const { return symbol_rate * sps; }
};

//! Antennas on a line, placed from the reference antenna, which comes first.
struct antenna_array {
    double carrier_hz = 0;
    std::vector<double> positions_m;
};

//! Metres from the reference antenna, and degrees from broadside towards positive places.
struct position {
    double range_m = 0;
    double angle_deg = 0;
};

//! Absolute time in the form of gr-uhd's tags. The fraction lies in [0, 1).
struct timestamp {
    std::int64_t seconds = 0;
    double fraction = 0;
};

} // namespace gr::geocast
