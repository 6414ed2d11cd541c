# SPDX-License-Identifier: GPL-3.0-or-later
"""Beamforming FDA, the paper's rival, on the same two converters as SDF.

Every slot sends the same symbol and the receiver adds them up. There are no frames: a run of
known pilots before each run of data teaches the receiver the gain of the sum.
"""

from __future__ import annotations

import math
from collections.abc import Iterable

import numpy as np
from gnuradio import blocks, gr

from .._hier import streams
from .._values import naming, whole
from ..bindings import array_channel, multi_if_upconverter, offset_downconverter
from ..link import Link, Position
from ..planning import steering_phases_rad
from ._runs.simulate import DEFAULT_BITS

__all__ = ["beamforming_receiver", "beamforming_transmitter", "simulate_beamforming"]

MAX_BITS = 1e7
_PILOTS = np.exp(1j * np.pi * np.arange(128) ** 2 / 128)  # A chirp; its noise costs 0.03 dB.
_RUNS = (len(_PILOTS), 896)


class beamforming_transmitter(gr.hier_block2):
    """Symbols in, one stream for each antenna out.

    The slots share a symbol's energy, so the SNR at the target is the link's, as for SDF.
    """

    def __init__(self, link: Link) -> None:
        super().__init__("geocast_beamforming_transmitter", streams(1), streams(link.antennas))
        self._link = link
        size, slots = gr.sizeof_gr_complex, len(link.slots)
        mux = blocks.stream_mux(size, _RUNS)
        self._weights = blocks.multiply_const_vcc([0] * slots)
        self.set_target(link.target)
        upconverter = multi_if_upconverter(link)
        self.connect(blocks.vector_source_c(_PILOTS.tolist(), True), (mux, 0))
        self.connect(self, (mux, 1))
        self.connect(
            mux,
            blocks.repeat(size, slots),
            blocks.stream_to_vector(size, slots),
            self._weights,
            blocks.vector_to_stream(size, slots),
            upconverter,
        )
        for antenna in range(link.antennas):
            self.connect((upconverter, antenna), (self, antenna))

    def set_target(self, target: Position) -> None:
        """Move the beam. Receivers catch up at the next pilots."""
        phases_rad = steering_phases_rad(self._link.replace(target=target))
        self._weights.set_k((np.exp(1j * phases_rad) / math.sqrt(len(phases_rad))).tolist())


class beamforming_receiver(gr.hier_block2):
    """Samples in, equalised symbols out.

    It does not search for the signal: ``timing`` is the sample at which the first symbol starts,
    which is the channel's ``lag_samples()``. So the receiver must stay put while it runs.
    """

    def __init__(self, link: Link, *, timing: float = 0.0) -> None:
        super().__init__("geocast_beamforming_receiver", streams(1), streams(1))
        size, (pilots, data) = gr.sizeof_gr_complex, _RUNS
        demux, divide = blocks.stream_demux(size, _RUNS), blocks.divide_cc()
        downconverter = offset_downconverter(link, timing=timing)
        self.connect(self, downconverter, blocks.integrate_cc(len(link.slots)), demux)
        self.connect(
            (demux, 0),
            blocks.stream_to_vector(size, pilots),
            blocks.multiply_const_vcc((_PILOTS.conj() / pilots).tolist()),
            blocks.vector_to_stream(size, pilots),
            blocks.integrate_cc(pilots),
            blocks.repeat(size, data),
            (divide, 1),
        )
        self.connect((demux, 1), divide, self)


def simulate_beamforming(
    link: Link,
    positions: Iterable[Position] | None = None,
    *,
    bits: int = DEFAULT_BITS,
    seed: int = 0,
) -> list[float]:
    """Return the BER of at least ``bits`` random bits at each position (default: the target)."""
    from gnuradio import digital

    places = [link.target] if positions is None else [link.locate(at) for at in positions]
    with naming("bits"):
        count = math.ceil(whole(bits, 1, MAX_BITS) / link.bits_per_symbol)
    with naming("seed"):
        rng = np.random.default_rng(whole(seed, 0))
    points = _gray_points(link)
    slicer = digital.constellation_calcdist(
        points.tolist(), [], 1, 1, digital.constellation.NO_NORMALIZATION
    )
    bers = []
    for at in places:
        # Two spare runs push the last symbols through the channel's filters.
        sent = rng.integers(len(points), size=count + 2 * _RUNS[1], dtype=np.uint8)
        sender, sink = beamforming_transmitter(link), blocks.vector_sink_b()
        channel = array_channel(link, at, seed=int(rng.integers(2**63)))
        graph = gr.top_block(catch_exceptions=False)
        source = blocks.vector_source_b(sent.tolist())
        graph.connect(source, digital.chunks_to_symbols_bc(points.tolist()), sender)
        for antenna in range(link.antennas):
            graph.connect((sender, antenna), (channel, antenna))
        graph.connect(
            channel,
            beamforming_receiver(link, timing=channel.lag_samples()),
            digital.constellation_decoder_cb(slicer.base()),
            sink,
        )
        graph.run()
        wrong = np.unpackbits(np.array(sink.data()[:count], np.uint8) ^ sent[:count])
        bers.append(int(wrong.sum()) / (count * link.bits_per_symbol))
    return bers


def _gray_points(link: Link) -> np.ndarray:
    """Return the constellation at unit energy, in the order of its labels."""

    def in_label_order(values: np.ndarray) -> np.ndarray:
        place = np.arange(len(values))
        return values[np.argsort(place ^ place >> 1)]

    size = 2**link.bits_per_symbol
    if link.modulation.endswith("psk"):
        return in_label_order(np.exp(2j * np.pi * np.arange(size) / size))
    levels = in_label_order(np.linspace(-1, 1, math.isqrt(size)))
    points = np.add.outer(levels, 1j * levels).ravel()
    return points / np.sqrt(np.mean(np.abs(points) ** 2))
