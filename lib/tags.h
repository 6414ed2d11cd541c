// SPDX-License-Identifier: GPL-3.0-or-later
// The names and forms of tags and metadata. Readers throw std::invalid_argument on a bad form.
#pragma once

#include "dsp/detect/sounding.h"
#include "dsp/downconvert/downconverter.h"
#include "dsp/frame/header.h"

#include <gnuradio/tags.h>

namespace gr::geocast
{

namespace key
{
inline const pmt::pmt_t antenna_delays = pmt::mp("antenna_delays");
inline const pmt::pmt_t frame = pmt::mp("frame");
inline const pmt::pmt_t lead_len = pmt::mp("lead_len");
inline const pmt::pmt_t packet_len = pmt::mp("packet_len");
inline const pmt::pmt_t rx_position = pmt::mp("rx_position");
inline const pmt::pmt_t rx_time = pmt::mp("rx_time");
inline const pmt::pmt_t sounding = pmt::mp("sounding");
inline const pmt::pmt_t symbol_timing = pmt::mp("symbol_timing");
inline const pmt::pmt_t target = pmt::mp("target");
inline const pmt::pmt_t tx_time = pmt::mp("tx_time");
} // namespace key

using tag_list = std::vector<gr::tag_t>;

// The value under a key, or a null pointer.
pmt::pmt_t find(const tag_list& tags, const pmt::pmt_t& key);

// gr-uhd's tuple of whole seconds and fraction. A time before zero has signed seconds.
pmt::pmt_t time_to_pmt(timestamp time);
timestamp time_from_pmt(const pmt::pmt_t& value);
timestamp checked_time(double seconds, double fraction);

// Range and angle, as a pair, a tuple or a vector.
position position_from_pmt(const pmt::pmt_t& value);

// The count under a key, or 0 if there is none.
dsp::index count_from_tags(const tag_list& tags, const pmt::pmt_t& key);

// The numbers of an f64vector, of which there must be at least `least`.
std::vector<double> numbers_from_pmt(const pmt::pmt_t& value, std::size_t least, const char* name);

// The `symbol_timing` tag, which tells the down-converter where a burst's symbols lie.
struct timing_tag {
    timestamp time; // Of the first sample.
    dsp::symbol_timing timing;
    dsp::index lead;
    dsp::index symbols;
};

pmt::pmt_t timing_to_pmt(const timing_tag& burst);
timing_tag timing_from_pmt(const pmt::pmt_t& value);

// The `frame` tag, which goes from the detector to the decoder: a pair of the header's bytes and a
// vector of the numbers below. A dictionary would cost a tenth of the receiver's time.
struct frame_tag {
    dsp::header_bytes raw_header;
    dsp::header header;
    timestamp arrival_time;
    double frequency_offset_hz;
    double snr_db;
    dsp::slot_responses responses;
};

pmt::pmt_t frame_to_pmt(const frame_tag& frame);
frame_tag frame_from_pmt(const pmt::pmt_t& value);

} // namespace gr::geocast
