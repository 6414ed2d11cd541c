// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/geocast/link.h>

#include <complex>

namespace gr::geocast
{

//! What the receiver made of one frame that it heard.
struct frame {
    bool delivered = false; //!< The payload's CRC holds.
    bool sounding = false;
    std::uint32_t sequence = 0;        //!< Counts modulo 2^20.
    std::vector<std::uint8_t> payload; //!< Unless delivered: raw decisions, for counting errors.
    timestamp send_time;               //!< Of the burst's first sample, on the transmitter's clock.
    timestamp arrival_time;            //!< Of that same instant, on the receiver's clock.
    double snr_db = 0;                 //!< Es/N0 of the reference antenna.
    double frequency_offset_hz = 0;
    std::vector<float> evm;                   //!< RMS distance to the nearest point, for each slot.
    std::vector<std::complex<float>> symbols; //!< Equalised; symbol i is of slot i mod slots.
    std::vector<std::complex<double>> slot_gains; //!< Sounding only; relative to slot 0.
    std::vector<double> slot_delays_s;            //!< Sounding only; relative to slot 0.
};

} // namespace gr::geocast
