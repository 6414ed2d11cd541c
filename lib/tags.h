// The names and forms of tags and metadata. Readers throw std::invalid_argument on a bad form.
#pragma once

#include "dsp/header.h"

#include <gnuradio/tags.h>

namespace gr::geocast
{

namespace key
{
inline const pmt::pmt_t antenna_delays = pmt::mp("antenna_delays");
inline const pmt::pmt_t arrival_time = pmt::mp("arrival_time");
inline const pmt::pmt_t frame = pmt::mp("frame");
inline const pmt::pmt_t frequency_offset_hz = pmt::mp("frequency_offset_hz");
inline const pmt::pmt_t header = pmt::mp("header");
inline const pmt::pmt_t lead_len = pmt::mp("lead_len");
inline const pmt::pmt_t packet_len = pmt::mp("packet_len");
inline const pmt::pmt_t rx_position = pmt::mp("rx_position");
inline const pmt::pmt_t rx_time = pmt::mp("rx_time");
inline const pmt::pmt_t slot_delays_s = pmt::mp("slot_delays_s");
inline const pmt::pmt_t slot_gains = pmt::mp("slot_gains");
inline const pmt::pmt_t snr_db = pmt::mp("snr_db");
inline const pmt::pmt_t sounding = pmt::mp("sounding");
inline const pmt::pmt_t symbol_timing = pmt::mp("symbol_timing");
inline const pmt::pmt_t target = pmt::mp("target");
inline const pmt::pmt_t tx_time = pmt::mp("tx_time");
} // namespace key

using tag_list = std::vector<gr::tag_t>;

// The value under a key, or a null pointer.
pmt::pmt_t find(const tag_list& tags, const pmt::pmt_t& key);
pmt::pmt_t find(const pmt::pmt_t& dict, const pmt::pmt_t& key);

// Adds an entry without the search for an old one that pmt::dict_add makes.
pmt::pmt_t with(const pmt::pmt_t& dict, const pmt::pmt_t& key, const pmt::pmt_t& value);

// gr-uhd's tuple of whole seconds and fraction. A time before zero has signed seconds.
pmt::pmt_t time_to_pmt(timestamp time);
timestamp time_from_pmt(const pmt::pmt_t& value);

// Range and angle, as a pair, a tuple or a vector.
position position_from_pmt(const pmt::pmt_t& value);

// The count under a key, or 0 if there is none.
dsp::index count_from_tags(const tag_list& tags, const pmt::pmt_t& key);

// The `frame` tag, which goes from the detector to the decoder.
struct frame_tag {
    explicit frame_tag(const tag_list& tags);

    pmt::pmt_t dict;
    dsp::header_bytes raw_header;
    dsp::header header;
    timestamp arrival_time;
};

} // namespace gr::geocast
