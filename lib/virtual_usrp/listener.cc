// SPDX-License-Identifier: GPL-3.0-or-later
#include "listener.h"

#include <cmath>
#include <utility>

namespace gr::geocast::virtual_usrp
{
namespace
{

constexpr double buffer_s = 20e-3;
constexpr double passband = 0.45; // Of the sample rate, on either side of the centre.

} // namespace

listener::listener(shared_air& air, arguments args, uint64_t seed)
    : d_air(air), d_args(std::move(args)), d_hold(air),
      d_dc_level(static_cast<float>(std::pow(10, d_args.number("dc", -40) / 20))), d_noise(seed)
{
}

void listener::start(double start_s, double rate, int64_t count)
{
    d_arrivals.clear();
    d_gap_at.reset();
    d_sampling.origin_s = start_s;
    d_sampling.rate = rate;
    d_noise_level = static_cast<float>(std::sqrt(d_args.number("noise_density", 0) * rate));
    d_next = 0;
    d_end = count;
    hold();
}

void listener::stop() { start(0, 1, 0); }

void listener::tune(double carrier_hz, double lo_hz)
{
    const double cfo_hz = d_args.number("cfo", 0);
    d_sampling.carrier_hz = carrier_hz - cfo_hz;
    d_lo_hz = lo_hz - cfo_hz;
}

int64_t listener::wait(size_t most, double timeout_s)
{
    int64_t count = 0;
    poll(timeout_s, [&] { return (count = ready()) > 0 || d_overflowed; });
    return d_overflowed ? 0 : std::clamp<int64_t>(count, 0, static_cast<int64_t>(most));
}

// The number of samples that the air's clock has passed.
int64_t listener::ready()
{
    if (d_next >= d_end)
        return 0;
    const double behind_s = d_air.now() - next_s();
    const auto behind = static_cast<int64_t>(behind_s * d_sampling.rate);
    if (behind_s > 2 * (buffer_s + 1 / d_sampling.rate))
        lose(behind);
    hold();
    collect_arrivals();
    if (d_gap_at && *d_gap_at <= d_next) {
        d_gap_at.reset();
        lose(notice_samples);
    }
    return std::min({behind, d_end - d_next, d_gap_at.value_or(d_end) - d_next});
}

bool listener::take_overflow() { return std::exchange(d_overflowed, false); }

void listener::read(sample* out, int64_t count)
{
    d_noise.draw(count, [&](const sample* noise, int64_t first, int64_t size) {
        std::transform(noise, noise + size, out + first,
                       [level = d_noise_level](sample unit) { return level * unit; });
    });
    for (const arrival& heard : d_arrivals) {
        const int64_t end = std::min(heard.end(), d_next + count);
        for (int64_t i = std::max(heard.first, d_next); i < end; ++i)
            out[i - d_next] += heard.samples[static_cast<size_t>(i - heard.first)];
    }
    add_dc(out, count);
    d_next += count;
    d_arrivals.remove_if([&](const arrival& old) { return old.end() <= d_next; });
    hold();
}

double listener::next_s() const
{
    return d_sampling.origin_s + static_cast<double>(d_next) / d_sampling.rate;
}

void listener::hold()
{
    if (d_next < d_end)
        d_hold.set(next_s() + buffer_s + 1 / d_sampling.rate, next_s());
    else
        d_hold.release();
}

void listener::lose(int64_t count)
{
    d_next += count;
    d_overflowed = true;
}

void listener::collect_arrivals()
{
    while (const std::optional<emission> sent = d_air.next(d_cursor)) {
        const emission::emission_header& header = sent->header;
        const double offset_hz = header.carrier_hz - d_sampling.carrier_hz;
        if (header.end_s() < next_s() - buffer_s || std::abs(offset_hz) >= d_sampling.rate / 2)
            continue;
        const position at = d_args.has("east") || d_args.has("north")
                                ? seen_from(header.from, d_args.place())
                                : position{d_args.number("range", 100), d_args.number("angle", 0)};
        const arrival& heard = d_arrivals.emplace_back(hear(*sent, at, d_sampling));
        if (header.starts_burst && d_args.lists("overflow", ++d_bursts))
            d_gap_at = heard.first + static_cast<int64_t>(heard.samples.size() / 2);
    }
}

void listener::add_dc(sample* out, int64_t count) const
{
    const double offset_hz = d_lo_hz - d_sampling.carrier_hz;
    if (std::abs(offset_hz) > passband * d_sampling.rate)
        return;
    std::vector<sample> spike(static_cast<size_t>(count), d_dc_level);
    if (offset_hz != 0)
        shift_frequency(spike, offset_hz, next_s(), d_sampling.rate);
    std::transform(spike.begin(), spike.end(), out, out, std::plus());
}

} // namespace gr::geocast::virtual_usrp
