# SPDX-License-Identifier: GPL-3.0-or-later
"""Builds a flowgraph once to check its output, and again to time it."""

import statistics
import threading
import time
from contextlib import suppress

import numpy as np
from flowgraphs import tag
from gnuradio import blocks, gr
from gnuradio.geocast import InputError

ITEM = gr.sizeof_gr_complex
WARM_UP_S = 0.1
SOURCE_ITEMS = 1 << 18


def buffer_items(parallel_streams=1):
    """What the geocast blocks give themselves; the stock blocks get the same."""
    return min(max((1 << 21) // parallel_streams, 1 << 15), 1 << 17)


def roomy(block, parallel_streams=1, ports=1, times=1):
    for port in range(ports):
        block.set_min_output_buffer(port, times * buffer_items(parallel_streams))
    return block


class Rig:
    """A flowgraph that either runs once into vector sinks, or for ever into null sinks."""

    def __init__(self, checking):
        self.graph = gr.top_block()
        self.checking = checking
        self.connect = self.graph.connect
        self.samples_done = None  # A function that counts samples at the antenna's rate.
        self._sinks = []
        self._feeders = []

    def source(self, items, tags=()):
        make = blocks.vector_source_b if items.dtype == np.uint8 else blocks.vector_source_c
        # With a tag, a repeating source copies whole vectors, at thrice the speed of single items.
        tags = tags or ([] if self.checking else [tag(0, "again", True)])
        source = make(items, repeat=not self.checking, tags=list(tags))
        source.set_min_output_buffer(0, SOURCE_ITEMS)
        return source

    def sink(self, endpoint, *, samples_per_item=1, of_bytes=False):
        if self.checking:
            sink = blocks.vector_sink_b() if of_bytes else blocks.vector_sink_c()
        else:  # One block takes all streams, as a radio's does.
            sink = self._sinks[0] if self._sinks else blocks.null_sink(1 if of_bytes else ITEM)
        self.connect(endpoint, (sink, 0 if self.checking else len(self._sinks)))
        self._sinks.append(sink)
        self.samples_done = lambda: sink.nitems_read(0) * samples_per_item

    def feed(self, transmitter, pdu):
        def send():
            with suppress(InputError):  # Raised when the graph stops.
                while transmitter.send(pdu) and not self.checking:
                    pass
                transmitter.finish()

        self._feeders.append(threading.Thread(target=send))

    def _start(self):
        self.graph.start()
        for feeder in self._feeders:
            feeder.start()

    def _wait(self):
        self.graph.wait()
        for feeder in self._feeders:
            feeder.join()

    def outputs(self):
        self._start()
        self._wait()
        return [np.array(sink.data()) for sink in self._sinks]

    def rates(self, seconds):
        """Samples a second, and samples a second of processor time."""
        self._start()
        marks = []
        for pause in (WARM_UP_S, seconds):
            time.sleep(pause)
            marks.append((self.samples_done(), time.perf_counter(), time.process_time()))
        self.graph.stop()
        self._wait()
        samples, wall, cpu = np.subtract(marks[1], marks[0])
        return samples / wall, samples / cpu


def measure(jobs, repeats, seconds):
    """Median rates of each job, taken in turn so that a busy moment hits all alike.

    A job wires a rig and returns a function that asserts that the rig's outputs are right.
    """
    for job in jobs:
        rig = Rig(checking=True)
        job(rig)(rig.outputs())
    runs = [[] for _ in jobs]
    for _ in range(repeats):
        for job, rates in zip(jobs, runs, strict=True):
            rig = Rig(checking=False)
            job(rig)
            rates.append(rig.rates(seconds))
    return [tuple(map(statistics.median, zip(*rates, strict=True))) for rates in runs]
