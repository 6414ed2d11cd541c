# SPDX-License-Identifier: GPL-3.0-or-later
"""Time tags that come again, that stock blocks have moved, or that are malformed, cut no frame."""

import functools
import math

import numpy as np
import pmt
import pytest
from flowgraphs import (
    C,
    delivered,
    noise,
    on_air,
    receive,
    sending,
    tag,
    tag_values,
    through,
    time_tag,
)
from gnuradio import blocks, geocast, gr
from gnuradio import filter as filters
from gnuradio.geocast import Link, Time

START = Time(1_800_000_000, 0.1234567891234)
MESSAGES = [bytes([number]) * 300 for number in range(12)]
both_formats = pytest.mark.parametrize("focus", ["data", "token"])


@functools.cache
def air(focus):
    """A link, its samples, and the time of the first."""
    link = Link(focus=focus)
    samples, tags = on_air(link, MESSAGES, START)
    return link, samples, Time(*tag_values(tags, "rx_time")[0][1])


def flights_s(frames):
    return [frame.arrival_time.since(frame.send_time) for frame in frames]


def to_ticks(rate, rounding=round):
    return lambda time: Time(time.seconds, rounding(time.fraction * rate) / rate)


ROUNDINGS = {
    "exact": lambda time: time,
    "ticks of 200 MHz": to_ticks(200e6),
    "ticks of 184.32 MHz": to_ticks(184.32e6),
    "nanoseconds": to_ticks(1e9),
    "microseconds": to_ticks(1e6),
    "microseconds, cut off": to_ticks(1e6, math.floor),
    "a double": lambda time: Time(time.seconds, time.seconds + time.fraction - time.seconds),
}
every_rounding = pytest.mark.parametrize("rounding", ROUNDINGS.values(), ids=ROUNDINGS)


def repeated(key, start, rate, count, rounding):
    """An exact time tag, and then rounded ones all along the stream."""
    times = {n: rounding(start.after_samples(n, rate)) for n in range(397, count, 397)}
    return [time_tag(n, key, *time) for n, time in ({0: start} | times).items()]


@both_formats
@every_rounding
def test_rounded_times_end_no_frame_and_spoil_no_finer_time(focus, rounding):
    link, samples, start = air(focus)
    tags = repeated("rx_time", start, link.sample_rate, len(samples), rounding)
    frames = receive(link, samples, tags)
    assert delivered(frames) == MESSAGES
    assert flights_s(frames) == flights_s(receive(link, samples, tags[:1]))


@every_rounding
@pytest.mark.parametrize(
    ("make", "key", "rate"),
    [
        (geocast.sdf_precoder, "tx_time", 50e6),
        (geocast.multi_if_upconverter, "tx_time", 50e6),
        (geocast.array_channel, "tx_time", 100e6),
        (geocast.offset_downconverter, "rx_time", 100e6),
    ],
    ids=["precoder", "up", "channel", "down"],
)
def test_a_time_that_confirms_the_count_changes_nothing_on_a_plain_stream(
    make, key, rate, rounding
):
    link = Link(pulse="rrc")
    items = noise(np.random.default_rng(0), 3000)
    streams = [items] * make(link).input_signature().min_streams()
    tags = repeated(key, START, rate, len(items), rounding)
    assert np.array_equal(
        through(make(link), streams, tags)[0], through(make(link), streams, tags[:1])[0]
    )


def test_a_jump_in_tx_time_starts_the_slots_again():
    tags = [time_tag(0, "tx_time", 5), time_tag(6, "tx_time", 6)]
    streams, _ = through(geocast.multi_if_upconverter(Link()), np.ones(10), tags)
    assert list(abs(streams[:, ::2]).argmax(axis=0)) == [0, 1, 2, 3, 0, 1, 0, 1, 2, 3]


@both_formats
@pytest.mark.parametrize("error_s", [0.3e-9, 37.3e-9, -2.00013e-3])
def test_a_clock_correction_ends_no_frame_and_holds_from_that_frame_on(focus, error_s):
    link, samples, start = air(focus)
    middle = len(samples) * 9 // 24  # Of frame 4.
    tags = [
        time_tag(0, "rx_time", *start.plus(error_s)),
        time_tag(middle, "rx_time", *start.after_samples(middle, link.sample_rate)),
        tag(middle, "clock_offset", error_s),
    ]
    frames = receive(link, samples, tags)
    assert delivered(frames[4:]) == MESSAGES[4:]
    wanted_s = [100 / C + error_s] * 4 + [100 / C] * 8
    assert flights_s(frames) == pytest.approx(wanted_s, abs=2e-9 if focus == "token" else 2e-10)


def test_the_down_converter_follows_a_correction_on_a_plain_stream():
    link, step_s = Link(), 37.3e-9
    samples = noise(np.random.default_rng(0), 4000)
    later = START.plus(-step_s).after_samples(2002, link.sample_rate)
    tags = [time_tag(0, "rx_time", *START)]
    correction = [time_tag(2002, "rx_time", *later), tag(2002, "clock_offset", step_s)]
    (before,), _ = through(geocast.offset_downconverter(link), samples, tags)
    (after,), _ = through(geocast.offset_downconverter(link), samples, tags + correction)
    turned = before * np.resize(np.exp(2j * np.pi * np.array(link.offsets_hz) * step_s), 2000)
    assert np.array_equal(after[:950], before[:950])
    np.testing.assert_allclose(after[1001:], turned[1001:], atol=1e-3)


@both_formats
def test_the_frames_that_an_overflow_costs_are_counted_wherever_it_falls(focus):
    link, samples, start = air(focus)
    length = len(samples) // len(MESSAGES)
    for into in [*range(0, 160, 16), length // 2, *range(length - 120, length, 12)]:
        cut, resumed = 4 * length + into, 7 * length + into
        tags = [
            time_tag(0, "rx_time", *start),
            time_tag(cut, "rx_time", *start.after_samples(resumed, link.sample_rate)),
        ]
        # Turned over, the rest of one frame cannot stand in for the rest of another.
        source = blocks.vector_source_c(np.r_[samples[:cut], -samples[resumed:]], tags=tags)
        frames, graph = [], gr.top_block()
        receiver = geocast.receiver(link, on_frame=frames.append)
        graph.connect(source, receiver)
        graph.run()
        heard = delivered(frames)
        assert (heard[:4], heard[-4:]) == (MESSAGES[:4], MESSAGES[8:])
        assert receiver.status()["lost_frames"] == len(MESSAGES) - len(heard) >= 3


def low_pass():
    return [filters.fir_filter_ccf(1, filters.firdes.low_pass(1, 1, 0.42, 0.02))]


def late_tags():
    (block,) = low_pass()
    block.declare_sample_delay(len(block.taps()))  # Twice its real delay.
    return [block]


def resamplers():
    return [filters.rational_resampler_ccf(*ratio, [], 0.45) for ratio in ((5, 3), (3, 5))]


def delay():
    return [blocks.delay(gr.sizeof_gr_complex, 100)]


@both_formats
@pytest.mark.parametrize("place", ["before the channel", "after the channel"])
@pytest.mark.parametrize("stock", [low_pass, late_tags, resamplers, delay])
def test_stock_blocks_cut_no_timed_burst(focus, place, stock):
    link = Link(focus=focus, pulse="rrc", offsets="none")
    timed = [(message, {"time": Time(n)}) for n, message in enumerate(MESSAGES)]
    frames, graph = [], gr.top_block()
    sender, channel = sending(link, timed), geocast.array_channel(link)
    before, after = (stock, list) if place == "before the channel" else (list, stock)
    for n in range(link.antennas):
        graph.connect((sender, n), *before(), (channel, n))
    graph.connect(channel, *after(), geocast.receiver(link, on_frame=frames.append))
    graph.run()
    # A resampler swallows the start of a stream, and all of these blocks keep its end.
    inner = [frame for frame in frames if 0 < frame.sequence < 11]
    assert delivered(inner) == MESSAGES[1:11]
    assert flights_s(inner) == pytest.approx([0] * 10, abs=200 / link.sample_rate)


BAD_TIMES = [1.5, "noon", (1, float("nan")), pmt.PMT_NIL]


@both_formats
@pytest.mark.parametrize("value", BAD_TIMES, ids=str)
def test_the_receiver_warns_of_a_malformed_time_and_goes_on(capfd, focus, value):
    link, samples, start = air(focus)
    tags = [time_tag(0, "rx_time", *start), tag(0, "rx_time", value), tag(2000, "rx_time", value)]
    assert delivered(receive(link, samples, tags)) == MESSAGES
    assert "rx_time tag ignored" in "".join(capfd.readouterr())


@pytest.mark.parametrize("offset", [0, 501])
@pytest.mark.parametrize(
    ("make", "key", "value"),
    [
        (geocast.sdf_precoder, "tx_time", 1.5),
        (geocast.sdf_precoder, "target", (100.0, 91.0)),
        (geocast.sdf_precoder, "packet_len", "long"),
        (geocast.sdf_precoder, "sounding", "false"),
        (geocast.multi_if_upconverter, "tx_time", "noon"),
        (geocast.multi_if_upconverter, "packet_len", -1),
        (geocast.multi_if_upconverter, "lead_len", "long"),
        (geocast.multi_if_upconverter, "antenna_delays", pmt.init_f64vector(1, [0.0])),
        (geocast.offset_downconverter, "rx_time", 1.5),
        (geocast.offset_downconverter, "symbol_timing", "late"),
        (geocast.array_channel, "rx_position", (100.0, 91.0)),
    ],
    ids=lambda value: getattr(value, "__name__", str(value)),
)
def test_a_malformed_tag_leaves_a_plain_stream_as_it_was(make, key, value, offset):
    link, items = Link(pulse="rrc"), noise(np.random.default_rng(0), 1000)
    streams = [items] * make(link).input_signature().min_streams()
    got, _ = through(make(link), streams, [tag(offset, key, value)])
    assert np.array_equal(got, through(make(link), streams)[0])
