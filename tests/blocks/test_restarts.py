# SPDX-License-Identifier: GPL-3.0-or-later
"""lock() and unlock(), or stop() and start(), lose nothing that GNU Radio lets us keep."""

import time

import numpy as np
import pytest
from flowgraphs import (
    C,
    Loopback,
    connect_array,
    delivered,
    noise,
    on_air,
    sending,
    tag_values,
    until,
)
from gnuradio import blocks, geocast, gr
from gnuradio import filter as filters
from gnuradio.geocast import InputError, Link, Time

START = Time(1_800_000_000, 0.123456789)
SIZE = gr.sizeof_gr_complex
both_formats = pytest.mark.parametrize("focus", ["data", "token"])


def relock(graph, change=lambda: None):
    graph.lock()
    change()
    graph.unlock()


def restart(graph, change=lambda: None):
    graph.stop()
    graph.wait()
    change()
    graph.start()


both_ways = pytest.mark.parametrize("interrupt", [relock, restart])


def messages(count):
    return [number.to_bytes(2, "big") + bytes(500) for number in range(count)]


class SlowListener:
    """Keeps every buffer before it full, until it has interrupted the flowgraph a few times."""

    def __init__(self):
        self.frames, self.pause_s = [], 0.02

    def __call__(self, frame):
        self.frames.append(frame)
        time.sleep(self.pause_s)

    def hear_two_more(self):
        wanted = len(self.frames) + 2
        until(lambda: len(self.frames) >= wanted)

    def run(self, graph, interrupt):
        graph.start()
        for _ in range(3):
            self.hear_two_more()
            interrupt(graph)
        interrupt(graph)
        self.pause_s = 0
        graph.wait()
        return self.frames


def assert_on_time(frames):
    flights_s = [frame.arrival_time.since(frame.send_time) for frame in frames]
    assert flights_s == pytest.approx([100 / C] * len(frames), abs=1e-9)


@both_formats
@both_ways
@pytest.mark.parametrize("wiring", ["direct", "stock blocks between", "single blocks"])
def test_every_queued_message_arrives_once_and_on_time(focus, interrupt, wiring):
    link, graph, listener = Link(focus=focus), gr.top_block(), SlowListener()
    sender, channel = sending(link, messages(400), START), geocast.array_channel(link)
    between = [lambda: blocks.multiply_const_cc(1)] if wiring == "stock blocks between" else []
    for n in range(link.antennas):
        graph.connect((sender, n), *(make() for make in between), (channel, n))
    if wiring == "single blocks":
        stages = geocast.frame_detector, geocast.offset_downconverter, geocast.sdf_equalizer
        chain = [*(make(link) for make in stages), geocast.frame_decoder(link, on_frame=listener)]
        for block in [channel, *chain[:-1]]:  # These read ahead of the chain.
            graph.connect(block, blocks.null_sink(SIZE))
    else:
        chain = [*(make() for make in between), geocast.receiver(link, on_frame=listener)]
    graph.connect(channel, *chain)
    frames = listener.run(graph, interrupt)
    assert [frame.payload for frame in frames] == messages(400)
    assert_on_time(frames)


@both_ways
def test_a_plain_stream_comes_out_as_if_unbroken(interrupt):
    link, symbols = Link(pulse="rrc"), noise(np.random.default_rng(0), 200_000)

    def run(during):
        graph, sink = gr.top_block(), blocks.vector_sink_c()
        upconverter = geocast.multi_if_upconverter(link)
        held = blocks.throttle(SIZE, 2e4)
        graph.connect(blocks.vector_source_c(symbols), geocast.sdf_precoder(link), upconverter)
        for n in range(1, link.antennas):
            graph.connect((upconverter, n), blocks.null_sink(SIZE))
        graph.connect(upconverter, held, sink)
        graph.start()
        until(lambda: sink.nitems_read(0) > 0)
        during(graph)
        held.set_sample_rate(1e12)
        graph.wait()
        return np.array(sink.data())

    wanted, got = run(lambda graph: None), run(interrupt)
    # GNU Radio drops what the stock sink has not read of the throttle's buffer.
    assert 0 <= len(wanted) - len(got) <= 8192
    assert np.array_equal(got[-300_000:], wanted[-300_000:])


@both_ways
def test_messages_sent_while_it_stands_still_are_kept(running, interrupt):
    loop = Loopback(Link())
    running(loop.graph)
    loop.sender.send(b"before")
    interrupt(loop.graph, lambda: [loop.sender.send(message) for message in messages(100)])
    loop.sender.send(b"after")
    until(lambda: len(loop.frames) == 102)
    assert delivered(loop.frames) == [b"before", *messages(100), b"after"]


def test_send_does_not_wait_for_ever_for_a_restart():
    loop = Loopback(Link())
    loop.graph.start()
    loop.graph.stop()
    loop.graph.wait()
    assert all(loop.sender.send(b"x") for _ in range(4096))
    with pytest.raises(InputError, match="stopped"):
        loop.sender.send(b"x")


@both_formats
@both_ways
def test_a_newly_connected_receiver_knows_the_time(running, focus, interrupt):
    link, frames = Link(focus=focus), []
    loop = Loopback(link, geocast.transmitter(link, start_time=START))
    running(loop.graph)
    loop.sender.send(b"first")
    until(lambda: loop.frames)
    newcomer = geocast.receiver(link, on_frame=frames.append)
    interrupt(loop.graph, lambda: loop.graph.connect(loop.channel, newcomer))
    loop.sender.send(b"second")
    until(lambda: frames and len(loop.frames) == 2)
    assert delivered(frames) == [b"second"]
    assert_on_time(frames + loop.frames)


@both_formats
@both_ways
def test_frames_that_gnu_radio_drops_are_counted_and_the_time_holds(focus, interrupt):
    link, graph, listener = Link(focus=focus), gr.top_block(), SlowListener()
    samples, tags = on_air(link, messages(400))
    # With tags, the source would put out all its samples at once. Without, they start at time 0.
    ((_, (_, start_s)),) = tag_values(tags, "rx_time")
    samples = np.r_[np.zeros(round(start_s * link.sample_rate), np.complex64), samples]
    receiver = geocast.receiver(link, on_frame=listener)
    source = blocks.vector_source_c(samples)
    graph.connect(source, blocks.multiply_const_cc(1), receiver)
    heard = [frame for frame in listener.run(graph, interrupt) if frame.delivered]
    assert heard[-1].sequence == 399
    assert receiver.status()["lost_frames"] == 400 - len(heard) > 0
    assert_on_time(heard)


@both_ways
def test_a_filter_loses_its_history_and_at_most_that_frame(interrupt):
    link, graph, listener = Link(pulse="rrc", offsets="none"), gr.top_block(), SlowListener()
    channel, receiver = geocast.array_channel(link), geocast.receiver(link, on_frame=listener)
    connect_array(graph, link, sending(link, messages(400)), channel)
    graph.connect(channel, filters.fir_filter_ccf(1, [0] * 4 + [1] + [0] * 4), receiver)
    heard = delivered(listener.run(graph, interrupt))
    assert receiver.status()["lost_frames"] == 400 - len(heard) <= 4
