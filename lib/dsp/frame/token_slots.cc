// SPDX-License-Identifier: GPL-3.0-or-later
#include "token_slots.h"

#include "dsp/common/checks.h"
#include "dsp/common/geometry.h"
#include "token_format.h"

#include <numeric>
#include <sstream>

namespace gr::geocast::dsp
{
namespace
{

constexpr double qpsk_tolerance_deg = 45;
constexpr double bpsk_tolerance_deg = 90;
constexpr double least_margin_deg = 22.5;  // At the target of the narrowest zone.
constexpr double negligible_bias = 0.015;  // Of the tolerance: not worth a second slot.
constexpr double coarse_clearance_deg = 5; // Keeps a coarser slot's edge away from the zone's.
constexpr double bearing_ladder_ratio = 3;
constexpr int max_coarse_slots = max_token_bearing_slots - 2;

// The time of arrival is good to a small part of a symbol, and the depth must be well above that.
constexpr double least_depth_symbols = 0.05;
constexpr double least_chosen_depth_symbols = 0.1;
constexpr double most_depth_m = 1e5;
constexpr double least_unambiguous_range_m = 1000;

// The phases that an antenna's slot has at the two sides of a zone, at the target's range.
struct phase_span {
    double low_deg;
    double high_deg;

    double half() const { return (high_deg - low_deg) / 2; }
};

phase_span span_of(const token_focus& focus, int antenna, double width_deg)
{
    const double place_m = focus.array.positions_m[antenna];
    const double aimed_s = extra_delay_s(place_m, focus.target, focus.steering);
    const auto phase_at = [&](double angle_deg) {
        const position side{focus.target.range_m, std::clamp(angle_deg, -90.0, 90.0)};
        return 360 * focus.array.carrier_hz *
               (aimed_s - extra_delay_s(place_m, side, focus.steering));
    };
    const double left = phase_at(focus.target.angle_deg - width_deg / 2);
    const double right = phase_at(focus.target.angle_deg + width_deg / 2);
    return {std::min(left, right), std::max(left, right)};
}

// The width across which the antenna's phase runs through twice `half_deg`; at most 180 degrees.
double width_for(const token_focus& focus, int antenna, double half_deg)
{
    double low = 0;
    double high = 180;
    for (int step = 0; step < 40; ++step)
        (span_of(focus, antenna, (low + high) / 2).half() < half_deg ? low : high) =
            (low + high) / 2;
    return low;
}

// All but the reference, the farthest from it first.
std::vector<int> antennas_by_baseline(const antenna_array& array)
{
    std::vector<int> antennas(array.positions_m.size() - 1);
    std::iota(antennas.begin(), antennas.end(), 1);
    std::stable_sort(antennas.begin(), antennas.end(), [&](int a, int b) {
        return std::abs(array.positions_m[a]) > std::abs(array.positions_m[b]);
    });
    return antennas;
}

double symbol_length_m(double symbol_rate) { return speed_of_light / symbol_rate; }

[[noreturn]] void refuse(const token_focus& focus, double symbol_rate)
{
    const zone_size asked = size_in_effect(focus, symbol_rate);
    const auto [least, most] = size_limits(focus, symbol_rate);
    // Rounded inwards to three digits, so that the size can be typed as it is shown.
    const auto nearest = [](double value, double low, double high) {
        const double limit = std::clamp(value, low, std::max(low, high));
        const double digit = std::pow(10, std::floor(std::log10(limit)) - 2);
        return value < low    ? std::ceil(limit / digit) * digit
               : value > high ? std::floor(limit / digit) * digit
                              : value;
    };
    const double depth_m =
        focus.bounds_range ? nearest(asked.depth_m, least.depth_m, most.depth_m) : asked.depth_m;
    std::ostringstream complaint;
    complaint << "zone-size: this array and symbol rate cannot make " << asked.depth_m << ","
              << asked.width_deg << " at " << focus.target.angle_deg
              << " degrees; the nearest that they can is " << depth_m << ","
              << nearest(asked.width_deg, least.width_deg, most.width_deg);
    throw std::invalid_argument(complaint.str());
}

// The slot that draws the zone's sides. Sent twice, with a bias each way, it leaves any width
// below its own.
void add_edge_slots(int antenna, phase_span span, std::vector<token_slot>& slots)
{
    const int bits = span.half() <= qpsk_tolerance_deg * (1 + negligible_bias) ? 2 : 1;
    const double tolerance_deg = token_slot{{}, bits, 0}.tolerance_deg();
    if (span.half() >= tolerance_deg * (1 - negligible_bias)) {
        slots.push_back({{antenna, 0}, bits, -(span.low_deg + span.high_deg) / 2});
        return;
    }
    slots.push_back({{antenna, 0}, bits, tolerance_deg - span.high_deg});
    slots.push_back({{antenna, 0}, bits, -tolerance_deg - span.low_deg});
}

// Of many antennas, those that step down from the first by about bearing_ladder_ratio.
std::vector<int> thinned(const antenna_array& array, const std::vector<int>& antennas)
{
    const auto baseline = [&](int antenna) { return std::abs(array.positions_m[antenna]); };
    std::vector<int> ladder{antennas.front()};
    for (index k = 1; k < length(antennas); ++k)
        if (k + 1 == length(antennas) ||
            baseline(antennas[k + 1]) * bearing_ladder_ratio < baseline(ladder.back()))
            ladder.push_back(antennas[k]);
    while (length(ladder) > 1 + max_coarse_slots)
        ladder.erase(ladder.end() - 2);
    return ladder;
}

// The longest baseline that can hold the width keeps the most margin. Shorter ones remove its
// repeats.
std::vector<token_slot> bearing_slots(const token_focus& focus, double width_deg,
                                      double symbol_rate)
{
    constexpr double slack = 1 + 1e-6; // The limits themselves must pass.
    std::vector<int> antennas = antennas_by_baseline(focus.array);
    const auto finest = std::find_if(antennas.begin(), antennas.end(), [&](int antenna) {
        return span_of(focus, antenna, width_deg).half() <= bpsk_tolerance_deg * slack;
    });
    if (finest == antennas.end() ||
        (span_of(focus, antennas[0], width_deg).half() * slack < least_margin_deg &&
         width_deg * slack < 180))
        refuse(focus, symbol_rate);
    antennas.erase(antennas.begin(), finest);
    if (length(antennas) > 1 + max_coarse_slots)
        antennas = thinned(focus.array, antennas);

    std::vector<token_slot> slots;
    add_edge_slots(antennas[0], span_of(focus, antennas[0], width_deg), slots);
    for (index k = 1; k < length(antennas); ++k) {
        const phase_span span = span_of(focus, antennas[k], width_deg);
        const bool fits_qpsk = span.half() <= qpsk_tolerance_deg - coarse_clearance_deg;
        slots.push_back({{antennas[k], 0}, fits_qpsk ? 2 : 1, -(span.low_deg + span.high_deg) / 2});
    }
    return slots;
}

// An offset f bounds range to c / (4 f) in all, and again every c / f. A third of it is 120 degrees
// off at the two nearest repeats, and so on down until the repeats are out of reach.
void add_range_slots(double range_m, double depth_m, std::vector<token_slot>& slots)
{
    const double reach_m = std::max(least_unambiguous_range_m, 2 * range_m) + depth_m;
    double period_m = 4 * depth_m;
    int count = 1;
    for (; period_m < reach_m && count < max_range_slots; ++count)
        period_m *= range_ladder_ratio;
    require(period_m >= least_unambiguous_range_m, "zone-size: the depth is too small");
    std::int64_t offset_hz = std::llround(speed_of_light / period_m);
    for (; count > 0; --count, offset_hz *= range_ladder_ratio)
        slots.push_back({{0, offset_hz}, 2, 0});
}

} // namespace

const token_focus& checked(const token_focus& focus)
{
    checked(focus.array);
    checked(focus.target);
    require_within("depth of the zone", focus.size.depth_m, 0, 1e6);
    require_within("width of the zone", focus.size.width_deg, 0, 180);
    require_within("code_rate", static_cast<int>(focus.code_rate), 0,
                   static_cast<int>(code_rate::five_sixths));
    const auto& places_m = focus.array.positions_m;
    require(std::count(places_m.begin(), places_m.end(), 0.0) == 1,
            "positions: an antenna stands on the reference antenna");
    return focus;
}

zone_size_limits size_limits(const token_focus& focus, double symbol_rate)
{
    const std::vector<int> antennas = antennas_by_baseline(focus.array);
    const double least_depth_m = least_depth_symbols * symbol_length_m(symbol_rate);
    return {{least_depth_m, width_for(focus, antennas.front(), least_margin_deg)},
            {std::max(most_depth_m, 2 * least_depth_m),
             width_for(focus, antennas.back(), bpsk_tolerance_deg)}};
}

zone_size size_in_effect(const token_focus& focus, double symbol_rate)
{
    zone_size size = focus.size;
    if (size.width_deg == 0)
        size.width_deg = width_for(focus, antennas_by_baseline(focus.array)[0], qpsk_tolerance_deg);
    if (size.depth_m == 0)
        size.depth_m =
            std::max(std::min(focus.target.range_m * radians(size.width_deg), most_depth_m),
                     least_chosen_depth_symbols * symbol_length_m(symbol_rate));
    return size;
}

std::vector<token_slot> choose_token_slots(const token_focus& focus, double symbol_rate)
{
    const zone_size size = size_in_effect(checked(focus), symbol_rate);
    std::vector<token_slot> slots = bearing_slots(focus, size.width_deg, symbol_rate);
    if (focus.bounds_range) {
        const double least_m = least_depth_symbols * symbol_length_m(symbol_rate);
        if (size.depth_m < least_m || size.depth_m > std::max(most_depth_m, 2 * least_m))
            refuse(focus, symbol_rate);
        add_range_slots(focus.target.range_m, size.depth_m, slots);
    }
    return slots;
}

} // namespace gr::geocast::dsp
