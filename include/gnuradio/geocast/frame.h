// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/geocast/link.h>
#include <gnuradio/geocast/token_focus.h>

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
    int version = 1;                              //!< Of the frame format: 2 for token focusing.
    geocast::modulation modulation = modulation::bpsk;

    // The rest is of token frames alone. Their payload is all on one slot, and is noise unless
    // delivered. The slots of their soundings are the antennas.
    geocast::code_rate code_rate = code_rate::half;
    std::vector<double> slot_margins_deg; //!< How far each slot's phase was from another decision.
    bool bounds_range = true;             //!< False if the token is focused in bearing alone.
    double first_path_share = 1;          //!< Of the reference antenna's power.
    bool direct_path = true;              //!< False if the first path is too weak to be direct.
    std::uint32_t message_id = 0;         //!< Shared by the frames of one message; else 0.
    bool repeated = false;                //!< Another frame has delivered this message already.
    int part = 0;                         //!< Which of the token's `parts` this frame focuses.
    int parts = 1;
    std::vector<int> parts_heard; //!< Of this token, so far.
};

} // namespace gr::geocast
