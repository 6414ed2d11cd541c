# SPDX-License-Identifier: GPL-3.0-or-later
"""The few short pieces of a stream that are most likely to hold frames: the loudest."""

from __future__ import annotations

import heapq
from collections.abc import Iterable, Iterator
from typing import NamedTuple

import numpy as np
from gnuradio import gr

from .._python_blocks import IN_USE, KeptAlive
from ..link import Link
from . import _symptoms
from ._playback import Playback
from ._reader import Reader
from ._recording import Encoding

_SYMBOLS = 1 << 14
_MOST_SAMPLES = 1 << 17
_KEPT_BYTES = 8 << 20
_TAP_SAMPLES = 1 << 15


class Excerpt(NamedTuple):
    """Stored samples, and what they are taken to be."""

    data: bytes
    encoding: Encoding
    rate: float
    centre_hz: float
    swap_iq: bool = False
    channels: int = 1
    channel: int = 0

    def samples(self) -> np.ndarray:
        step = 2 * self.encoding.size * self.channels
        decoded = self.encoding.decode(self.data[: len(self.data) // step * step])
        return decoded[self.channel :: self.channels]


def of_file(playback: Playback, most_samples: int) -> list[Excerpt]:
    """Return the loudest excerpts among the first samples of a file, in that order."""
    recording = playback.recording

    def pieces() -> Iterator[tuple[bytes, float]]:
        buffer, left = memoryview(bytearray(piece_bytes(playback))), most_samples
        with recording._open() as file:
            for run in playback.runs:
                reader = Reader(recording, file, run.extents)
                while left > 0 and (count := reader.read_bytes(buffer)):
                    left -= count
                    yield bytes(buffer[: count * recording._sample_bytes]), run.centre_hz

    return _loudest(playback, pieces(), min(_KEPT_BYTES // piece_bytes(playback) // 2, 12))


def of_pipe(playback: Playback, *, everything: bool) -> list[Excerpt]:
    """Return the loudest excerpt of what a pipe has kept: everything, or what is new."""
    recording, step = playback.recording, piece_bytes(playback)
    assert recording._pipe
    pieces = recording._pipe.look(8, step, everything=everything)  # Whole samples in any format.
    return _loudest(playback, ((piece, playback.runs[0].centre_hz) for piece in pieces), 1)


def piece_bytes(playback: Playback) -> int:
    samples = min(round(_SYMBOLS * playback.rate / playback.link.symbol_rate), _MOST_SAMPLES)
    return max(samples // 4, 1024) * 4 * playback.recording._sample_bytes


def _loudest(
    playback: Playback, pieces: Iterable[tuple[bytes, float]], count: int
) -> list[Excerpt]:
    """Each excerpt is a piece with the one before it, in which its frame may have begun."""
    recording = playback.recording
    form = (playback.swap_iq, recording.channels, playback.columns[0])

    def excerpts() -> Iterator[tuple[float, Excerpt]]:
        before = b""
        for data, centre_hz in pieces:
            piece = Excerpt(data, recording._encoding, playback.rate, centre_hz, *form)
            loudness = _symptoms.block_powers(piece.samples()).max(initial=0)
            yield loudness, piece._replace(data=before + data)
            before = data

    return [excerpt for _, excerpt in heapq.nlargest(max(count, 1), excerpts(), lambda e: e[0])]


class Tap(KeptAlive, gr.sync_block):
    """Keeps the loudest excerpt of a radio's stream for as long as ``watching`` is set."""

    def __init__(self, link: Link) -> None:
        gr.sync_block.__init__(self, "tap", [np.complex64], None)
        self.set_output_multiple(_TAP_SAMPLES)
        self._link, self.watching = link, True
        self._loudest: tuple[float, bytes] = (-1.0, b"")
        IN_USE.add(self)

    def take(self) -> list[Excerpt]:
        (_, data), self._loudest = self._loudest, (-1.0, b"")
        link = self._link
        return [Excerpt(data, Encoding("f", 4, "="), link.sample_rate, link.carrier)] * bool(data)

    def work(self, input_items: list[np.ndarray], output_items: list[np.ndarray]) -> int:
        samples = input_items[0]
        if self.watching and (peak := np.abs(samples[::64]).max()) > self._loudest[0]:
            self._loudest = (peak, samples[: 4 * _TAP_SAMPLES].tobytes())
        return len(samples)
