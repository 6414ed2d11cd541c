// SPDX-License-Identifier: GPL-3.0-or-later
#include "tags.h"

#include "dsp/common/checks.h"

#include <algorithm>
#include <stdexcept>

namespace gr::geocast
{
namespace
{

bool is_scalar(const pmt::pmt_t& value)
{
    return pmt::is_real(value) || pmt::is_integer(value) || pmt::is_uint64(value);
}

double to_real(const pmt::pmt_t& value)
{
    return pmt::is_uint64(value) ? static_cast<double>(pmt::to_uint64(value))
                                 : pmt::to_double(value);
}

// A header block's bytes, paired with numbers.
pmt::pmt_t block_to_pmt(const dsp::header_bytes& bytes, const std::vector<double>& numbers)
{
    return pmt::cons(pmt::init_u8vector(bytes.size(), bytes.data()),
                     pmt::init_f64vector(numbers.size(), numbers));
}

dsp::header_bytes block_from_pmt(const pmt::pmt_t& value)
{
    dsp::header_bytes raw{};
    const pmt::pmt_t bytes = value && pmt::is_pair(value) ? pmt::car(value) : nullptr;
    if (std::size_t size = 0; bytes && pmt::is_u8vector(bytes)) {
        const std::uint8_t* elements = pmt::u8vector_elements(bytes, size);
        std::copy_n(elements, std::min(size, raw.size()), raw.begin());
    }
    return raw;
}

} // namespace

std::pair<double, double> two_numbers(const pmt::pmt_t& value, const char* complaint)
{
    pmt::pmt_t first;
    pmt::pmt_t second;
    if (value && pmt::is_pair(value)) {
        first = pmt::car(value);
        second = pmt::cdr(value);
    } else if (value && (pmt::is_tuple(value) || pmt::is_vector(value)) &&
               pmt::length(value) == 2) {
        const pmt::pmt_t tuple = pmt::to_tuple(value);
        first = pmt::tuple_ref(tuple, 0);
        second = pmt::tuple_ref(tuple, 1);
    } else if (value && pmt::is_f64vector(value) && pmt::length(value) == 2) {
        return {pmt::f64vector_ref(value, 0), pmt::f64vector_ref(value, 1)};
    } else if (value && pmt::is_f32vector(value) && pmt::length(value) == 2) {
        return {pmt::f32vector_ref(value, 0), pmt::f32vector_ref(value, 1)};
    }
    if (!first || !is_scalar(first) || !is_scalar(second))
        throw std::invalid_argument(complaint);
    return {to_real(first), to_real(second)};
}

bool flag_from_pmt(const pmt::pmt_t& value, const char* name)
{
    if (pmt::is_bool(value))
        return pmt::to_bool(value);
    if (is_scalar(value) && (to_real(value) == 0 || to_real(value) == 1))
        return to_real(value) == 1;
    throw std::invalid_argument(std::string(name) + ": must be true or false");
}

timestamp checked_time(double seconds, double fraction)
{
    dsp::require_within("seconds of a time", seconds, -1e12, 1e12);
    return dsp::checked(
        timestamp{dsp::floor_index(seconds), fraction + (seconds - std::floor(seconds))});
}

const gr::tag_t* find_tag(const tag_list& tags, const pmt::pmt_t& key)
{
    for (auto tag = tags.rbegin(); tag != tags.rend(); ++tag)
        if (tag->key == key)
            return &*tag;
    return nullptr;
}

pmt::pmt_t find(const tag_list& tags, const pmt::pmt_t& key)
{
    const gr::tag_t* const tag = find_tag(tags, key);
    return tag ? tag->value : nullptr;
}

pmt::pmt_t time_to_pmt(timestamp time)
{
    return pmt::make_tuple(time.seconds < 0 ? pmt::from_long(time.seconds)
                                            : pmt::from_uint64(time.seconds),
                           pmt::from_double(time.fraction));
}

timestamp time_from_pmt(const pmt::pmt_t& value)
{
    // Each block reads this tag on every burst, and each test of a PMT's type is slow.
    if (value && pmt::is_tuple(value) && pmt::length(value) == 2) {
        const pmt::pmt_t seconds = pmt::tuple_ref(value, 0);
        const pmt::pmt_t fraction = pmt::tuple_ref(value, 1);
        if (pmt::is_uint64(seconds) && pmt::is_real(fraction))
            return checked_time(pmt::to_uint64(seconds), pmt::to_double(fraction));
    }
    const auto [seconds, fraction] = two_numbers(value, "a time is (whole seconds, fraction)");
    return checked_time(seconds, fraction);
}

position position_from_pmt(const pmt::pmt_t& value)
{
    // GNU Radio's widgets send (name . value).
    const bool named = pmt::is_pair(value) && !is_scalar(pmt::car(value));
    const auto [range_m, angle_deg] =
        two_numbers(named ? pmt::cdr(value) : value, "a position is (range, angle)");
    return dsp::checked(position{range_m, angle_deg});
}

dsp::index count_from_tags(const tag_list& tags, const pmt::pmt_t& key)
{
    const pmt::pmt_t value = find(tags, key);
    return value ? count_from_pmt(value, key) : 0;
}

dsp::index count_from_pmt(const pmt::pmt_t& value, const pmt::pmt_t& key)
{
    const double count = pmt::is_integer(value) ? pmt::to_long(value)
                         : is_scalar(value)     ? to_real(value)
                                                : -1;
    if (!(count >= 0 && count < 1e15))
        throw std::invalid_argument(pmt::symbol_to_string(key) + ": not a count");
    return static_cast<dsp::index>(count);
}

std::vector<double> numbers_from_pmt(const pmt::pmt_t& value, std::size_t least, const char* name)
{
    if (value && pmt::is_f64vector(value))
        if (auto numbers = pmt::f64vector_elements(value); numbers.size() >= least)
            return numbers;
    throw std::invalid_argument(std::string(name) + ": not an f64vector of the right length");
}

pmt::pmt_t timing_to_pmt(const timing_tag& burst)
{
    const double numbers[] = {static_cast<double>(burst.time.seconds),
                              burst.time.fraction,
                              burst.timing.first,
                              burst.timing.drift,
                              static_cast<double>(burst.reference_symbols),
                              static_cast<double>(burst.symbols)};
    return pmt::init_f64vector(std::size(numbers), numbers);
}

timing_tag timing_from_pmt(const pmt::pmt_t& value)
{
    const std::vector<double> numbers = numbers_from_pmt(value, 6, "symbol_timing");
    for (const double count : {numbers[4], numbers[5]})
        dsp::require_within("counts in symbol_timing", count, 0, 1e15);
    return {checked_time(numbers[0], numbers[1]),
            {numbers[2], numbers[3]},
            static_cast<dsp::index>(numbers[4]),
            static_cast<dsp::index>(numbers[5])};
}

pmt::pmt_t schedule_to_pmt(const dsp::slot_schedule& schedule)
{
    std::vector<double> numbers;
    for (const auto& [symbols, slot] : schedule.sections())
        numbers.insert(numbers.end(),
                       {double(symbols), double(slot.antenna), double(slot.offset_hz)});
    return pmt::init_f64vector(numbers.size(), numbers);
}

dsp::slot_schedule schedule_from_tags(const tag_list& tags)
{
    const pmt::pmt_t value = find(tags, key::slot_schedule);
    if (!value)
        return dsp::slot_schedule(count_from_tags(tags, key::lead_len));
    const std::vector<double> numbers = numbers_from_pmt(value, 0, "slot_schedule");
    dsp::slot_schedule schedule;
    for (std::size_t at = 0; at + 2 < numbers.size(); at += 3) {
        dsp::require_within("symbols in slot_schedule", numbers[at], 0, 1e9);
        dsp::require_within("antenna in slot_schedule", numbers[at + 1], 0, dsp::max_antennas);
        dsp::require_within("offset in slot_schedule", numbers[at + 2], -1e13, 1e13);
        schedule.append(dsp::index(numbers[at]),
                        {int(numbers[at + 1]), dsp::index(numbers[at + 2])});
    }
    return schedule;
}

pmt::pmt_t frame_to_pmt(const dsp::heard_frame& frame)
{
    std::vector<double> numbers{static_cast<double>(frame.arrival_time.seconds),
                                frame.arrival_time.fraction, frame.frequency_offset_hz,
                                frame.snr_db};
    const auto& [gains, delays_s] = frame.responses;
    for (std::size_t slot = 0; slot < gains.size(); ++slot)
        numbers.insert(numbers.end(), {gains[slot].real(), gains[slot].imag(), delays_s[slot]});
    return block_to_pmt(frame.raw_header, numbers);
}

pmt::pmt_t token_to_pmt(const dsp::token_reading& reading)
{
    // A token has at most 46 bits, which a double holds.
    std::vector<double> numbers{static_cast<double>(reading.token), reading.first_path_share};
    numbers.insert(numbers.end(), reading.margins_deg.begin(), reading.margins_deg.end());
    return block_to_pmt(reading.raw_extension, numbers);
}

dsp::heard_frame frame_from_tags(const tag_list& tags)
{
    const pmt::pmt_t value = find(tags, key::frame);
    const dsp::header_bytes raw = block_from_pmt(value);
    const auto header = dsp::parse_header(raw);
    if (!header)
        throw std::invalid_argument("the input lacks the frame tag of frame_detector");
    const std::vector<double> numbers = numbers_from_pmt(pmt::cdr(value), 4, "frame");
    dsp::heard_frame frame{raw,
                           *header,
                           dsp::layout_of(*header),
                           checked_time(numbers[0], numbers[1]),
                           numbers[2],
                           numbers[3],
                           {},
                           {}};
    if (const pmt::pmt_t token = find(tags, key::token); token && pmt::is_pair(token)) {
        const std::vector<double> read = numbers_from_pmt(pmt::cdr(token), 2, "token");
        dsp::require_within("token", read[0], 0, 0x1p53);
        frame.token = {block_from_pmt(token),
                       static_cast<std::uint64_t>(read[0]),
                       read[1],
                       {read.begin() + 2, read.end()}};
    }
    for (std::size_t at = 4; at + 2 < numbers.size(); at += 3) {
        frame.responses.gains.emplace_back(numbers[at], numbers[at + 1]);
        frame.responses.delays_s.push_back(numbers[at + 2]);
    }
    return frame;
}

} // namespace gr::geocast
