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

// The two numbers of anything that holds just two.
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

} // namespace

timestamp checked_time(double seconds, double fraction)
{
    dsp::require_within("seconds of a time", seconds, -1e12, 1e12);
    return dsp::checked(
        timestamp{dsp::floor_index(seconds), fraction + (seconds - std::floor(seconds))});
}

pmt::pmt_t find(const tag_list& tags, const pmt::pmt_t& key)
{
    for (auto tag = tags.rbegin(); tag != tags.rend(); ++tag)
        if (tag->key == key)
            return tag->value;
    return nullptr;
}

pmt::pmt_t time_to_pmt(timestamp time)
{
    return pmt::make_tuple(time.seconds < 0 ? pmt::from_long(time.seconds)
                                            : pmt::from_uint64(time.seconds),
                           pmt::from_double(time.fraction));
}

timestamp time_from_pmt(const pmt::pmt_t& value)
{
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
    if (!value)
        return 0;
    const double count = is_scalar(value) ? to_real(value) : -1;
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
                              static_cast<double>(burst.lead),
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

pmt::pmt_t frame_to_pmt(const frame_tag& frame)
{
    std::vector<double> numbers{static_cast<double>(frame.arrival_time.seconds),
                                frame.arrival_time.fraction, frame.frequency_offset_hz,
                                frame.snr_db};
    const auto& [gains, delays_s] = frame.responses;
    for (std::size_t slot = 0; slot < gains.size(); ++slot)
        numbers.insert(numbers.end(), {gains[slot].real(), gains[slot].imag(), delays_s[slot]});
    return pmt::cons(pmt::init_u8vector(frame.raw_header.size(), frame.raw_header.data()),
                     pmt::init_f64vector(numbers.size(), numbers));
}

frame_tag frame_from_pmt(const pmt::pmt_t& value)
{
    dsp::header_bytes raw{};
    const pmt::pmt_t bytes = value && pmt::is_pair(value) ? pmt::car(value) : nullptr;
    if (std::size_t size = 0; bytes && pmt::is_u8vector(bytes)) {
        const std::uint8_t* elements = pmt::u8vector_elements(bytes, size);
        std::copy_n(elements, std::min(size, raw.size()), raw.begin());
    }
    const auto header = dsp::parse_header(raw);
    if (!header)
        throw std::invalid_argument("the input lacks the frame tag of frame_detector");
    const std::vector<double> numbers = numbers_from_pmt(pmt::cdr(value), 4, "frame");
    frame_tag frame{raw, *header, checked_time(numbers[0], numbers[1]), numbers[2], numbers[3], {}};
    for (std::size_t at = 4; at + 2 < numbers.size(); at += 3) {
        frame.responses.gains.emplace_back(numbers[at], numbers[at + 1]);
        frame.responses.delays_s.push_back(numbers[at + 2]);
    }
    return frame;
}

} // namespace gr::geocast
