// SPDX-License-Identifier: GPL-3.0-or-later
// Refusals of impossible links. Each throws std::invalid_argument with the name of the cause.
#pragma once

#include "schedule.h"

#include <gnuradio/geocast/link.h>

#include <string>

namespace gr::geocast::dsp
{

constexpr int max_antennas = 64;
constexpr int max_slots = 256;

void require(bool condition, const std::string& complaint);

// NaN lies in no span.
void require_within(const char* name, double value, double low, double high);

int antenna_count(const waveform& waveform);

// Refuses sections that this waveform cannot send.
void check_schedule(const slot_schedule& schedule, const waveform& waveform);

// Each returns its argument, so that it can stand in an initialiser list.
const waveform& checked(const waveform& waveform);
const antenna_array& checked(const antenna_array& array);
position checked(position position);
modulation checked(modulation modulation);
timestamp checked(timestamp time);

} // namespace gr::geocast::dsp
