// SPDX-License-Identifier: GPL-3.0-or-later
#include "detector.h"

#include "dsp/common/checks.h"
#include "dsp/common/clock.h"

namespace gr::geocast::dsp
{
namespace
{

constexpr index window_step = 2040; // Just under a tile of the search.

double checked_search_range(const waveform& waveform, double max_cfo_hz)
{
    require_within("max_cfo", max_cfo_hz, 0, waveform.symbol_rate / 4);
    return max_cfo_hz / waveform.symbol_rate;
}

} // namespace

detector::detector(const waveform& waveform, double max_cfo_hz, allocator allocate,
                   handler on_frame)
    : d_waveform(waveform), d_reach(receive_reach(waveform)), d_allocate(std::move(allocate)),
      d_on_frame(std::move(on_frame)),
      d_search(waveform.sps, checked_search_range(waveform, max_cfo_hz)), d_synchronizer(waveform),
      d_drift_estimator(waveform), d_history(d_reach.before + d_synchronizer.history() + 2),
      d_lookahead(d_synchronizer.after() + preamble_search::peak_symbols * waveform.sps)
{
    start({});
}

void detector::start(timestamp time)
{
    d_times.reset(time);
    d_samples.reset(d_history);
    d_search.reset();
    d_next = 0;
    d_pending.reset();
}

// Only frames and searches that straddle two calls go through the window; the rest is read where it
// lies.
void detector::push(const sample* samples, index count)
{
    const stream_view fresh{samples, d_samples.end(), d_samples.end() + count};
    while (d_samples.end() < fresh.end && oldest_needed() < fresh.first) {
        d_samples.append(fresh.at(d_samples.end()),
                         std::min(window_step, fresh.end - d_samples.end()));
        search(d_samples.view());
        d_samples.forget_before(oldest_needed());
    }
    if (d_samples.end() < fresh.end) {
        search(fresh);
        const index kept = std::max(oldest_needed(), fresh.first);
        d_samples.skip_to(kept);
        d_samples.append(fresh.at(kept), fresh.end - kept);
    }
}

void detector::retime(double step_s) { d_times.shift(step_s); }

void detector::jump(timestamp time) { d_times.jump(d_samples.end(), time, oldest_needed()); }

void detector::finish()
{
    d_samples.pad(d_lookahead - training_symbols * d_waveform.sps);
    search(d_samples.view());
    if (d_pending)
        emit(d_samples.view(), d_samples.end());
}

index detector::oldest_needed() const
{
    return (d_pending ? d_pending->position : d_next) - d_history;
}

index detector::first_sample(const acquisition& frame) const
{
    return frame.position - (frame.layout.reference_symbols ? d_reach.before + 1 : 0);
}

index detector::end_sample(const acquisition& frame) const
{
    if (!frame.layout.reference_symbols)
        return frame.position + frame_samples(frame.layout, d_waveform.sps);
    const index span = (frame.layout.end - 1) * d_waveform.sps;
    return frame.position + span + floor_index(span * max_drift) + d_reach.after + 2;
}

void detector::search(stream_view samples)
{
    while (true) {
        // Stopping at the pending frame's end makes the outcome the same however samples arrive.
        const index limit = d_pending ? std::min(samples.end, end_sample(*d_pending)) : samples.end;
        if (const auto candidate = d_search.find(samples, d_next, limit - d_lookahead)) {
            d_next = candidate->position + 1;
            const auto [frame, unknown_version] = d_synchronizer.acquire(samples, *candidate);
            if (frame) {
                if (d_pending)
                    emit(samples, frame->position);
                d_pending = frame;
                d_next = frame->position + training_symbols * d_waveform.sps;
            } else if (unknown_version) {
                ++d_unknown_frames;
                d_next = candidate->position + training_symbols * d_waveform.sps;
            }
            continue;
        }
        d_next = std::max(d_next, limit - d_lookahead);
        if (!d_pending || limit < end_sample(*d_pending))
            return;
        emit(samples, limit);
    }
}

void detector::emit(stream_view stream, index cut)
{
    acquisition frame = *d_pending;
    d_pending.reset();
    const index sps = d_waveform.sps;
    const double rate = d_waveform.sample_rate();
    const index first = first_sample(frame);
    const index count = round_up(end_sample(frame) - first, vector_samples); // Keeps alignment.
    const index heard = std::min(end_sample(frame), cut) - first;
    const index preamble = frame.position - first;

    // Turned about the centre of the training, the samples keep the phase that was fitted there.
    const double frequency =
        d_frequency.update({frame.frequency, frame.fit.frequency_variance() / (4 * pi * pi)});
    const double centre = preamble + training_centre * sps;
    sample* const samples = d_allocate(count, frame.layout);
    shift_frequency(stream.at(first), -frequency / sps, centre, samples, heard);
    std::fill(samples + heard, samples + count, sample{});

    const timestamp time = d_times.at(first, first + floor_index(centre), rate);
    const double start = frame.layout.reference_symbols ? preamble + frame.fraction : 0;
    detection found{{frame.raw_header,
                     frame.header,
                     frame.layout,
                     plus(time, (start - frame.layout.head * sps) / rate),
                     frequency * d_waveform.symbol_rate,
                     frame.fit.snr_db(),
                     {},
                     {}},
                    frame.position,
                    samples,
                    count,
                    time,
                    {}};
    if (frame.layout.reference_symbols)
        found.timing = time_symbols(frame, found);
    d_on_frame(found);
}

// For the down-converter. A sounding's slots are measured here, where its samples are at hand.
symbol_timing detector::time_symbols(const acquisition& frame, detection& found)
{
    const index sps = d_waveform.sps;
    const index preamble = frame.position - first_sample(frame);
    const double start = preamble + frame.fraction;
    const double drift = d_drift.update(d_drift_estimator.measure(found.samples + preamble, frame));
    if (frame.header.sounding) {
        const index known = frame.layout.payload_end * sps;
        found.frame.responses =
            measure_slots(d_waveform, found.samples + preamble + known, frame.fraction,
                          plus(found.time, (start + known) / d_waveform.sample_rate()));
    }
    return {start - drift * training_centre * sps, drift};
}

} // namespace gr::geocast::dsp
