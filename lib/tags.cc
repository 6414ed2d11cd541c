#include "tags.h"

#include "dsp/checks.h"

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

pmt::pmt_t find(const tag_list& tags, const pmt::pmt_t& key)
{
    for (auto tag = tags.rbegin(); tag != tags.rend(); ++tag)
        if (tag->key == key)
            return tag->value;
    return nullptr;
}

pmt::pmt_t find(const pmt::pmt_t& dict, const pmt::pmt_t& key)
{
    return pmt::dict_ref(dict, key, nullptr);
}

pmt::pmt_t with(const pmt::pmt_t& dict, const pmt::pmt_t& key, const pmt::pmt_t& value)
{
    return pmt::acons(key, value, dict);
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
    dsp::require_within("seconds of a time", seconds, -1e12, 1e12);
    return dsp::checked(
        timestamp{dsp::floor_index(seconds), fraction + (seconds - std::floor(seconds))});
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
    if (!is_scalar(value) || !(to_real(value) >= 0 && to_real(value) < 1e15))
        throw std::invalid_argument(pmt::symbol_to_string(key) + ": not a count");
    return static_cast<dsp::index>(to_real(value));
}

frame_tag::frame_tag(const tag_list& tags) : dict(find(tags, key::frame))
{
    const pmt::pmt_t bytes = dict && pmt::is_dict(dict) ? find(dict, key::header) : nullptr;
    if (!bytes || !pmt::is_u8vector(bytes) || pmt::length(bytes) != raw_header.size())
        throw std::invalid_argument("the input lacks the frame tag of frame_detector");
    std::size_t size = 0;
    std::copy_n(pmt::u8vector_elements(bytes, size), raw_header.size(), raw_header.begin());
    const auto parsed = dsp::parse_header(raw_header);
    if (!parsed)
        throw std::invalid_argument("the header in the frame tag is not valid");
    header = *parsed;
    arrival_time = time_from_pmt(find(dict, key::arrival_time));
}

} // namespace gr::geocast
