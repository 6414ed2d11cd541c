# SPDX-License-Identifier: GPL-3.0-or-later
"""The processor time of the USRP blocks at full load.

A null sink or a vector source stands where gr-uhd's block would, so UHD's own work is left out.
"""

import statistics
import threading
import time
from contextlib import suppress
from datetime import datetime, timezone
from pathlib import Path
from unittest import mock

import numpy as np
import pmt
from flowgraphs import tag
from gnuradio import blocks, geocast, gr
from gnuradio.geocast import InputError, Link, Time, radio
from gnuradio.geocast._calibration.announcement import Sender, announce
from gnuradio.geocast.link.framing import burst_symbols
from gnuradio.geocast.radio._grid import SampleGrid

LINKS = Path(__file__).parents[2] / "apps" / "links"
MESSAGE = np.random.default_rng(1).bytes(1500)
SOUNDING_INTERVAL_S = 0.1


class StandIn:
    """What the blocks use of a radio. Its clock is the computer's, and 0.8 ppb off the rate."""

    name, reference = "stand-in", "external"

    def __init__(self, link, block):
        self.block, self.clock_hz = block, link.sample_rate * (1 + 8e-10)
        self.grid = SampleGrid(self.clock_hz, 1)
        block.to_basic_block().message_port_register_out(pmt.intern("async_msgs"))

    def now(self):
        return Time(0).plus(time.monotonic())


def made_on(stand_in, block_class, link, **options):
    with mock.patch(f"{block_class.__module__}.Usrp", return_value=stand_in):
        return block_class(link, "", reference="external", **options)


def origin(link):
    known = {"device": StandIn.name, "carrier": link.carrier, "position": link.target}
    return known | {"time": datetime.now(timezone.utc), "frames": 20}


def rates(graph, counters, seconds):
    """Each counter's rise for a second of the clock, and the processor's before them."""
    graph.start()
    marks = []
    for pause in (0.3, seconds):
        time.sleep(pause)
        marks.append((time.perf_counter(), time.process_time(), *counters()))
    wall, *rises = np.subtract(marks[1], marks[0])
    return np.array(rises) / wall


def transmitting(link, seconds):
    """The share of the air that is filled, and the cores that a full air takes."""
    sink = blocks.null_sink(gr.sizeof_gr_complex)
    block = made_on(StandIn(link, sink), radio.usrp_transmitter, link)
    zeros = (0.0,) * link.antennas
    errors = ("gain_uncertainties_db", "phase_uncertainties_deg", "delay_uncertainties_s")
    block.set_calibration(
        radio.ArrayCalibration(
            **origin(link),
            **dict.fromkeys(errors, zeros),
            run=block._chains.sender.run,
            gains_db=np.linspace(0, 2, link.antennas),
            phases_deg=np.linspace(0, 90, link.antennas),
            delays_s=np.linspace(0, 4e-9, link.antennas),
        )
    )

    def feed():
        with suppress(InputError):  # Raised when the block finishes.
            while True:
                block.send(MESSAGE)

    graph, feeder = gr.top_block(), threading.Thread(target=feed)
    graph.connect(block)
    feeder.start()
    cores, filled = rates(graph, lambda: [sink.nitems_read(0) / link.sample_rate], seconds)
    block.finish(discard=True)
    graph.wait()
    feeder.join()
    assert block.status()["soundings"] > 0
    return filled, cores / filled


def on_the_air(link):
    """One sounding and the frames until the next, as they reach the target."""
    source, channel = geocast.transmitter(link), geocast.array_channel(link)
    graph, sink = gr.top_block(), blocks.vector_sink_c()
    for n in range(link.antennas):
        graph.connect((source, n), (channel, n))
    graph.connect(channel, sink)
    source.send(announce(link, Sender(StandIn.name, "0")), sounding=True)
    frames = int(SOUNDING_INTERVAL_S * link.symbol_rate / burst_symbols(link, len(MESSAGE)))
    for _ in range(frames):
        source.send(MESSAGE)
    source.finish()
    graph.run()
    return sink.data(), next(t for t in sink.tags() if str(t.key) == "rx_time"), frames


def receiving(link, seconds):
    """How many times real time it runs at, and the cores that real time takes."""
    samples, start, frames = on_the_air(link)
    tags = [tag(0, "rx_time", start.value)]
    source, delivered = blocks.vector_source_c(samples, repeat=True, tags=tags), [0]

    def count(frame):
        delivered[0] += frame.delivered and not frame.sounding

    clock = radio.ClockCalibration(
        **origin(link),
        transmitter=StandIn.name,
        reference="external",
        sample_rate=link.sample_rate,
        offset_s=1e-12,
        offset_uncertainty_s=0,
    )
    options = {"calibration": clock, "on_frame": count}
    block = made_on(StandIn(link, source), radio.usrp_receiver, link, **options)
    graph = gr.top_block()
    graph.connect(block)
    cores, heard = rates(graph, lambda: delivered, seconds)
    graph.stop()
    graph.wait()
    assert heard > 0
    speed = heard / frames * len(samples) / link.sample_rate
    return speed, cores / speed


def part(args):
    def median(measure, *arguments):
        runs = [measure(*arguments) for _ in range(args.repeats)]
        return map(statistics.median, zip(*runs, strict=True))

    print("1500-byte frames    MS/s  air filled  tx cores  rx x real time  rx cores (aim: 0.5)")
    for path in sorted(LINKS.glob("*.toml")):
        link = Link.load(path)
        link = link.for_site(0) if link.sites else link
        filled, tx_cores = median(transmitting, link, args.seconds)
        speed, rx_cores = median(receiving, link, args.seconds)
        missed = filled < 0.97 or speed < 1 or max(tx_cores, rx_cores) > 0.5
        print(
            f"{path.name:18}{link.sample_rate / 1e6:6.2f}{filled:12.0%}{tx_cores:10.2f}"
            f"{speed:16.1f}{rx_cores:10.2f}" + ("  MISSED" if missed else "")
        )
