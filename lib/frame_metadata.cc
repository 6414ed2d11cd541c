// SPDX-License-Identifier: GPL-3.0-or-later
#include "frame_metadata.h"

#include "names.h"
#include "tags.h"

namespace gr::geocast
{

// A symbol that is looked up once, where it is used.
#define KEY(name)                                                                                  \
    []() -> const pmt::pmt_t& {                                                                    \
        static const pmt::pmt_t key = pmt::mp(name);                                               \
        return key;                                                                                \
    }()

const pmt::pmt_t& frame_metadata::steady_entries(const frame& frame)
{
    if (const std::tuple kind(frame.sounding, frame.version, frame.modulation);
        !d_steady || kind != d_kind) {
        d_kind = kind;
        d_steady = pmt::acons(KEY("modulation"),
                              pmt::mp(modulation_names[static_cast<int>(frame.modulation)]),
                              pmt::make_dict());
        d_steady = pmt::acons(KEY("version"), pmt::from_long(frame.version), d_steady);
        d_steady = pmt::acons(KEY("sounding"), pmt::from_bool(frame.sounding), d_steady);
    }
    return d_steady;
}

pmt::pmt_t frame_metadata::describe(const frame& frame)
{
    pmt::pmt_t dict = steady_entries(frame);
    const auto add = [&](const pmt::pmt_t& key, const pmt::pmt_t& value) {
        dict = pmt::acons(key, value, dict); // dict_add would search for the key first.
    };
    if (frame.version > 1) {
        add(KEY("parts_heard"), pmt::init_s32vector(frame.parts_heard.size(), frame.parts_heard));
        add(KEY("parts"), pmt::from_long(frame.parts));
        add(KEY("message_id"), pmt::from_uint64(frame.message_id));
        add(KEY("repeated"), pmt::from_bool(frame.repeated));
        add(KEY("direct_path"), pmt::from_bool(frame.direct_path));
        add(KEY("first_path_share"), pmt::from_double(frame.first_path_share));
        add(KEY("slot_margins_deg"),
            pmt::init_f64vector(frame.slot_margins_deg.size(), frame.slot_margins_deg));
        add(KEY("code_rate"), pmt::mp(code_rate_names[static_cast<int>(frame.code_rate)]));
    }
    if (frame.sounding) {
        add(KEY("slot_delays_s"),
            pmt::init_f64vector(frame.slot_delays_s.size(), frame.slot_delays_s));
        add(KEY("slot_gains"), pmt::init_c64vector(frame.slot_gains.size(), frame.slot_gains));
    }
    add(KEY("evm"), pmt::init_f32vector(frame.evm.size(), frame.evm));
    add(KEY("frequency_offset_hz"), pmt::from_double(frame.frequency_offset_hz));
    add(KEY("snr_db"), pmt::from_double(frame.snr_db));
    add(KEY("arrival_time"), time_to_pmt(frame.arrival_time));
    add(KEY("send_time"), time_to_pmt(frame.send_time));
    add(KEY("sequence"), pmt::from_long(frame.sequence));
    static const pmt::pmt_t delivered[] = {pmt::cons(KEY("delivered"), pmt::PMT_F),
                                           pmt::cons(KEY("delivered"), pmt::PMT_T)};
    return pmt::dcons(delivered[frame.delivered], dict);
}

#undef KEY

} // namespace gr::geocast
