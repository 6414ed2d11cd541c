# SPDX-License-Identifier: GPL-3.0-or-later
"""A Python on_frame neither leaks its flowgraph, nor is lost, nor spoils the end of a script."""

import gc
import subprocess
import sys
import threading
import weakref

import pytest
from flowgraphs import PATIENCE_S, Loopback, connect_array, on_air, sending, until
from gnuradio import blocks, geocast, gr
from gnuradio.geocast import Link


def wire(graph, receiver):
    channel = geocast.array_channel(Link())
    connect_array(graph, Link(), sending(Link(), [b"a", b"b"]), channel)
    graph.connect(channel, receiver)


class Flowgraph(gr.top_block):
    def __init__(self, frames):
        super().__init__()
        self.frames, self.graph = frames, self
        wire(self, geocast.receiver(Link(), on_frame=self.hear))

    def hear(self, frame):
        self.frames.append(frame)


class Program:
    def __init__(self, frames):
        self.frames, self.graph = frames, gr.top_block()
        self.receiver = geocast.receiver(Link(), on_frame=lambda frame: self.frames.append(frame))
        wire(self.graph, self.receiver)


@pytest.mark.parametrize(
    ("make", "runs"), [(Flowgraph, 0), (Flowgraph, 1), (Program, 1), (Program, 2)]
)
def test_a_function_that_refers_to_its_flowgraph_does_not_keep_it(make, runs):
    frames = []
    owner = make(frames)
    for _ in range(runs):
        gc.collect()
        owner.graph.run()
    alive = weakref.ref(owner)
    del owner
    until(lambda: gc.collect() >= 0 and alive() is None)
    assert len(frames) == (2 if runs else 0)


def test_a_function_that_nothing_else_refers_to_outlasts_restarts(running):
    frames, loop = [], Loopback(Link())

    class Collector:
        def hear(self, frame):
            frames.append(frame)

    loop.graph.connect(loop.channel, geocast.receiver(Link(), on_frame=Collector().hear))
    gc.collect()
    running(loop.graph)
    loop.graph.stop()
    loop.graph.wait()
    gc.collect()
    loop.graph.start()
    loop.sender.send(b"x")
    until(lambda: frames)


def test_a_receiver_serves_one_flowgraph_after_another():
    frames, (samples, tags) = [], on_air(Link(), [b"x"])
    receiver = geocast.receiver(Link(), on_frame=frames.append)
    for _ in range(2):
        graph = gr.top_block()
        graph.cycle = graph
        graph.connect(blocks.vector_source_c(samples, tags=tags), receiver)
        graph.run()
        graph.disconnect_all()
        del graph
        gc.collect()
    assert [frame.delivered for frame in frames] == [True, True]


def test_the_state_of_the_receivers_thread_lasts_for_the_run():
    graph, local, first_sequences = gr.top_block(), threading.local(), []

    def hear(frame):
        first_sequences.append(vars(local).setdefault("first", frame).sequence)
        hear.kept = weakref.ref(local.first)

    wire(graph, geocast.receiver(Link(), on_frame=hear))
    graph.run()
    assert first_sequences == [0, 0]
    assert hear.kept() is None


def test_on_frame_must_be_callable():
    with pytest.raises(TypeError, match="callable"):
        geocast.receiver(Link(), on_frame=[])


SCRIPT = """
import sys, threading, time
from gnuradio import geocast, gr

heard = threading.Event()

def hear(frame):
    heard.set()
    time.sleep({pause_s})

def keep_sending(sender):
    while True:
        sender.send(b"x")

def start():
    link, graph = geocast.Link(), gr.top_block()
    sender, channel = geocast.transmitter(link), geocast.array_channel(link)
    for n in range(link.antennas):
        graph.connect((sender, n), (channel, n))
    graph.connect(channel, geocast.receiver(link, on_frame=hear))
    threading.Thread(target=keep_sending, args=(sender,), daemon=True).start()
    graph.start()
    heard.wait()
    return graph

{ending}
"""


@pytest.mark.parametrize(
    ("ending", "pause_s", "status"),
    [
        ("graph = start()", 0, 0),
        ("graph = start(); raise SystemExit(3)", 0.01, 3),
        ("graph = start(); 1 / 0", 0, 1),
        ("start()", 0.01, 0),
        ("graph = start()", 1000, 0),
    ],
    ids=["ends", "exits", "raises", "drops its flowgraph", "never returns"],
)
def test_a_script_may_end_while_frames_come(ending, pause_s, status):
    script = SCRIPT.format(ending=ending, pause_s=pause_s)
    run = subprocess.run([sys.executable, "-c", script], capture_output=True, timeout=PATIENCE_S)
    assert run.returncode == status, run.stderr.decode()
