// SPDX-License-Identifier: GPL-3.0-or-later
#include "detector.h"

#include "dsp/common/checks.h"
#include "dsp/common/clock.h"

namespace gr::geocast::dsp
{
namespace
{

constexpr index window_step = 2040; // Little is copied before the search can leave the window.

// A cheap crystal's error, and how far the search goes for one that is worse.
constexpr double crystal_error = 50e-6;
constexpr double worst_crystal_error = 100e-6;

// In turns a symbol. Any further, and an rrc signal leaves a band of two samples a symbol.
constexpr double farthest_offset = 1.0 / 3;

double checked_search_range(const waveform& waveform, double max_cfo_hz)
{
    require_within("max_cfo", max_cfo_hz, 0, waveform.symbol_rate / 4);
    return max_cfo_hz / waveform.symbol_rate;
}

} // namespace

detector::detector(const waveform& waveform, double max_cfo_hz, allocator allocate,
                   handler on_frame, double carrier_hz)
    : d_waveform(waveform), d_reach(receive_reach(waveform)), d_allocate(std::move(allocate)),
      d_on_frame(std::move(on_frame)), d_monitor(waveform),
      d_search(waveform.sps, checked_search_range(waveform, max_cfo_hz)), d_synchronizer(waveform),
      d_drift_estimator(waveform), d_history(d_reach.before + d_synchronizer.history() + 2),
      d_lookahead(d_synchronizer.after() + preamble_search::peak_symbols * waveform.sps)
{
    require_within("carrier", carrier_hz, 0, 1e15);
    // Half a bin beyond its range, the main search still hears frames at 3 dB.
    const double carrier = carrier_hz / waveform.symbol_rate;
    const double covered = d_search.max_frequency();
    d_max_frequency = covered;
    if (crystal_error * carrier > covered + preamble_search::bin_turns / 2) {
        const double farthest = std::min(worst_crystal_error * carrier, farthest_offset);
        d_far_search.emplace(waveform.sps, covered, farthest);
        d_max_frequency = std::max(covered, farthest);
    }
    start({});
}

void detector::start(timestamp time)
{
    d_times.reset(time);
    d_samples.reset(d_history);
    d_monitor.start();
    heed({0, true, d_dc});
    d_next = d_far_next = 0;
    d_pending.reset();
}

// The search always comes as far as it can before a report is heeded, wherever the calls are cut.
void detector::push(const sample* samples, index count)
{
    while (count > 0) {
        const auto report = d_monitor.watch(samples, count);
        const index watched = report.end - d_samples.end();
        take(samples, watched);
        if (report.changed) {
            heed(report);
            search(d_samples.view());
        }
        samples += watched;
        count -= watched;
    }
}

void detector::heed(const interference_monitor::report& report)
{
    if (report.neighbours) {
        const index start = report.end - d_monitor.block_samples();
        const index first = std::max(start, d_samples.view().first);
        const index count = std::min(report.end, d_samples.end()) - first;
        sample* const samples = d_samples.at(first);
        for (index i = 0; i < count; ++i)
            samples[i] -= report.neighbours[first - start + i];
    }
    d_dc = report.dc;
    d_unsettled = report.unsettled;
    d_search.reset(d_dc);
    if (d_far_search)
        d_far_search->reset(d_dc);
}

// Only frames and searches that straddle two calls go through the window; the rest is read where it
// lies.
void detector::take(const sample* samples, index count)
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
    if (d_unsettled < d_samples.end()) {
        const std::vector<sample> silence(d_monitor.block_samples(), d_dc);
        while (d_unsettled < d_samples.end())
            if (const auto report = d_monitor.watch(silence.data(), length(silence));
                report.changed)
                heed(report);
    }
    d_unsettled = interference_monitor::report().unsettled;
    const index padding = d_lookahead - training_symbols * d_waveform.sps;
    std::fill_n(d_samples.extend(padding), padding, d_dc);
    search(d_samples.view());
    if (d_pending)
        emit(d_samples.view(), d_samples.end());
}

index detector::oldest_needed() const
{
    const index next = d_far_search ? std::min(d_next, d_far_next) : d_next;
    return (d_pending ? d_pending->position : next) - d_history;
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
    samples.end = std::min(samples.end, d_unsettled);
    while (true) {
        // Stopping at the pending frame's end makes the outcome the same however samples arrive.
        const index limit = d_pending ? std::min(samples.end, end_sample(*d_pending)) : samples.end;
        const index end = std::min(limit - d_lookahead, d_next + d_search.stride());
        const auto candidate = d_search.find(samples, d_next, end);
        if (search_far_offsets(samples, candidate ? candidate->position : end))
            continue;
        if (candidate) {
            d_next = candidate->position + 1;
            try_candidate(samples, *candidate);
            continue;
        }
        d_next = std::max(d_next, end);
        if (end < limit - d_lookahead)
            continue;
        if (!d_pending || limit < end_sample(*d_pending))
            return;
        emit(samples, limit);
    }
}

// Follows the main search, which has come to `end`, far enough behind to leave it the first try at
// every frame. Returns whether it has read a header.
bool detector::search_far_offsets(stream_view samples, index end)
{
    if (!d_far_search)
        return false;
    end -= 2 * peak_search::peak_symbols * d_waveform.sps;
    while (const auto candidate = d_far_search->find(samples, d_far_next, end))
        if (try_candidate(samples, *candidate))
            return true;
    return false;
}

// Returns whether it has read a header, and then moves both searches past that.
bool detector::try_candidate(stream_view samples, candidate candidate)
{
    const auto result = d_synchronizer.acquire(samples, candidate, d_dc);
    const auto& frame = result.frame;
    if (!frame && !result.unknown_version)
        return false;
    d_next = d_far_next =
        (frame ? frame->position : candidate.position) + training_symbols * d_waveform.sps;
    if (!frame) {
        ++d_unknown_frames;
        return true;
    }
    if (d_pending)
        emit(samples, frame->position);
    d_pending = frame;
    // A link that is on frequency does not pay for a second search through its payloads.
    if (std::abs(frame->frequency) < d_search.max_frequency())
        d_far_next = frame->position + frame->layout.end * d_waveform.sps;
    return true;
}

void detector::emit(stream_view stream, index cut)
{
    acquisition frame = *d_pending;
    d_pending.reset();
    const index sps = d_waveform.sps;
    const double rate = d_waveform.sample_rate();
    const index first = first_sample(frame);
    const index heard = std::min(end_sample(frame), cut) - first;
    const index preamble = frame.position - first;

    // Turned about the centre of the training, the samples keep the phase that was fitted there.
    const double frequency = d_frequencies[frame.header.part].update(
        {frame.frequency, frame.fit.frequency_variance() / (4 * pi * pi)});
    const double centre = preamble + training_centre * sps;
    const bool as_it_is = d_leaves_small_frequencies && std::abs(frequency) < small_frequency &&
                          frame.layout.reference_symbols && !frame.header.sounding &&
                          !frame.faults.any() && cut >= end_sample(frame);
    const sample* samples = stream.at(first);
    index count = heard;
    if (!as_it_is) {
        count = round_up(end_sample(frame) - first, vector_samples); // Keeps alignment.
        sample* const room = d_allocate(count, frame.layout);
        if (frame.faults.any())
            frame.faults.undo(samples, room, heard);
        shift_frequency(frame.faults.any() ? room : samples, -frequency / sps, centre, room, heard);
        std::fill(room + heard, room + count, sample{});
        samples = room;
    }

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
                    {},
                    frame.faults.iq_swapped,
                    as_it_is ? frequency : 0};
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
    const double drift = d_drift.update(
        d_drift_estimator.measure(found.samples + preamble, frame, found.frequency_left));
    if (frame.header.sounding) {
        const index known = frame.layout.payload_end * sps;
        found.frame.responses =
            measure_slots(d_waveform, found.samples + preamble + known, frame.fraction,
                          plus(found.time, (start + known) / d_waveform.sample_rate()));
    }
    return {start - drift * training_centre * sps, drift};
}

} // namespace gr::geocast::dsp
