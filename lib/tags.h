// SPDX-License-Identifier: GPL-3.0-or-later
// The names and forms of tags and metadata. Readers throw std::invalid_argument on a bad form.
#pragma once

#include "dsp/downconvert/downconverter.h"
#include "dsp/frame/heard_frame.h"

#include <gnuradio/tags.h>

namespace gr::geocast
{

namespace key
{
inline const pmt::pmt_t antenna_delays = pmt::mp("antenna_delays");
inline const pmt::pmt_t box = pmt::mp("box");
inline const pmt::pmt_t clock_offset = pmt::mp("clock_offset");
inline const pmt::pmt_t frame = pmt::mp("frame");
inline const pmt::pmt_t frames_lost = pmt::mp("frames_lost");
inline const pmt::pmt_t lead_len = pmt::mp("lead_len");
inline const pmt::pmt_t message_id = pmt::mp("message_id");
inline const pmt::pmt_t packet_len = pmt::mp("packet_len");
inline const pmt::pmt_t part = pmt::mp("part");
inline const pmt::pmt_t rx_position = pmt::mp("rx_position");
inline const pmt::pmt_t rx_time = pmt::mp("rx_time");
inline const pmt::pmt_t samples_lost = pmt::mp("samples_lost");
inline const pmt::pmt_t slot_schedule = pmt::mp("slot_schedule");
inline const pmt::pmt_t sounding = pmt::mp("sounding");
inline const pmt::pmt_t symbol_timing = pmt::mp("symbol_timing");
inline const pmt::pmt_t target = pmt::mp("target");
inline const pmt::pmt_t token = pmt::mp("token");
inline const pmt::pmt_t tx_time = pmt::mp("tx_time");
inline const pmt::pmt_t zone_size = pmt::mp("zone_size");
} // namespace key

using tag_list = std::vector<gr::tag_t>;

// The last tag with this key, or its value; a null pointer if there is none.
const gr::tag_t* find_tag(const tag_list& tags, const pmt::pmt_t& key);
pmt::pmt_t find(const tag_list& tags, const pmt::pmt_t& key);

// gr-uhd's tuple of whole seconds and fraction. A time before zero has signed seconds.
pmt::pmt_t time_to_pmt(timestamp time);
timestamp time_from_pmt(const pmt::pmt_t& value);
timestamp checked_time(double seconds, double fraction);

// The two numbers of a pair, a tuple or a vector.
std::pair<double, double> two_numbers(const pmt::pmt_t& value, const char* complaint);

// True or false, or 1 or 0. PMT itself takes all but false for true, 0 and "no" included.
bool flag_from_pmt(const pmt::pmt_t& value, const char* name);

// A `slot_schedule` tag has symbols, antenna and offset for each section. Without one, `lead_len`
// gives the symbols on the reference slot.
pmt::pmt_t schedule_to_pmt(const dsp::slot_schedule& schedule);
dsp::slot_schedule schedule_from_tags(const tag_list& tags);

// Range and angle, as a pair, a tuple or a vector.
position position_from_pmt(const pmt::pmt_t& value);

// The count under a key, or 0 if there is none.
dsp::index count_from_tags(const tag_list& tags, const pmt::pmt_t& key);
dsp::index count_from_pmt(const pmt::pmt_t& value, const pmt::pmt_t& key);

// The numbers of an f64vector, of which there must be at least `least`.
std::vector<double> numbers_from_pmt(const pmt::pmt_t& value, std::size_t least, const char* name);

// The `symbol_timing` tag, which tells the down-converter where a burst's symbols lie.
struct timing_tag {
    timestamp time; // Of the first sample.
    dsp::symbol_timing timing;
    dsp::index reference_symbols;
    dsp::index symbols;
};

pmt::pmt_t timing_to_pmt(const timing_tag& burst);
timing_tag timing_from_pmt(const pmt::pmt_t& value);

// The `frame` tag, which goes from the detector to the decoder: a pair of the header's bytes and a
// vector of numbers. A dictionary would cost a tenth of the receiver's time. From the equaliser on,
// a token frame has a `token` tag of the same form beside it.
pmt::pmt_t frame_to_pmt(const dsp::heard_frame& frame);
pmt::pmt_t token_to_pmt(const dsp::token_reading& reading);
dsp::heard_frame frame_from_tags(const tag_list& tags);

} // namespace gr::geocast
