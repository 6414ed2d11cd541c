# SPDX-License-Identifier: GPL-3.0-or-later
"""Sites that take turns on the air, and the one stream that a receiver gets from them."""

from __future__ import annotations

import contextlib
import queue
import time
from collections.abc import Sequence
from typing import Any

import numpy as np
from gnuradio import gr

from ..._hier import streams
from ..._python_blocks import IN_USE, RX_TIME, KeptWhileConnected
from ...link import Link
from ...link.framing import burst_symbols

# More than the slots of any zone and the longest echo, so that each burst gets its own time tag.
_SPARE_SYMBOLS = 40_000
_QUEUED_PIECES = 64
_WAIT_S = 0.02  # The scheduler can stop a Python block only between two calls.
_NEXT_BURST, _END = object(), object()


def turn_s(array: Link, payload_bytes: int) -> float:
    """Return the time from the start of one site's burst to that of the next site's."""
    return (burst_symbols(array, payload_bytes) + _SPARE_SYMBOLS) / array.symbol_rate


class TakeTurns(gr.hier_block2):
    """Passes one burst from each input in turn, without the pauses and without any tag.

    A burst ends at its input's next ``rx_time`` tag, or with that stream. With ``patience_s``, a
    site that is silent for so long also loses its turn to one that is waiting.
    """

    def __init__(self, sites: int, *, patience_s: float | None = None) -> None:
        super().__init__("take_turns", streams(sites), streams(1))
        # A block with several inputs would end with the first of them, so each has its own sink.
        self._sinks = [_BurstSink() for _ in range(sites)]
        self._source = _TurnSource(self._sinks, patience_s)
        for site, sink in enumerate(self._sinks):
            self.connect((self, site), sink)
        self.connect(self._source, self)
        IN_USE.update([self._source, *self._sinks])


class _BurstSink(KeptWhileConnected, gr.sync_block):
    def __init__(self) -> None:
        super().__init__("burst_sink", [np.complex64], None)
        self.pieces: queue.SimpleQueue[Any] = queue.SimpleQueue()
        self.ended = False

    def start(self) -> bool:
        self.ended = False
        return super().start()

    def stop(self) -> bool:
        self.ended = True
        self.pieces.put(_END)
        return super().stop()

    def work(self, inputs: Any, outputs: Any) -> int:
        if self.pieces.qsize() >= _QUEUED_PIECES:
            time.sleep(_WAIT_S / 10)
            return 0
        samples, first = inputs[0].copy(), self.nitems_read(0)
        tags = self.get_tags_in_window(0, 0, len(samples), RX_TIME)
        cuts = sorted({tag.offset - first for tag in tags if tag.offset})
        for count, piece in enumerate(np.split(samples, cuts)):
            if count:
                self.pieces.put(_NEXT_BURST)
            if len(piece):
                self.pieces.put(piece)
        return len(samples)


class _TurnSource(KeptWhileConnected, gr.sync_block):
    def __init__(self, sinks: Sequence[_BurstSink], patience_s: float | None) -> None:
        super().__init__("turn_source", None, [np.complex64])
        self._sinks, self._patience_s = sinks, patience_s
        self._site = 0
        self._piece = np.empty(0, np.complex64)
        self._heard_at = time.monotonic()
        # Sites whose turn ended by their silence: the mark before their next burst ends nothing.
        self._between_bursts = [False] * len(sinks)

    def work(self, inputs: Any, outputs: Any) -> int:
        out, filled = outputs[0], 0
        with contextlib.suppress(queue.Empty):
            while filled < len(out):
                if not len(self._piece) and not self._fetch(wait=not filled):
                    return filled or -1
                count = min(len(self._piece), len(out) - filled)
                out[filled : filled + count] = self._piece[:count]
                self._piece, filled = self._piece[count:], filled + count
        return filled

    def _fetch(self, *, wait: bool) -> bool:
        """Get the next piece, or raise queue.Empty. Return False once all streams have ended."""
        while not all(sink.ended and sink.pieces.empty() for sink in self._sinks):
            sink = self._sinks[self._site]
            try:
                item = sink.pieces.get(wait and not sink.ended, _WAIT_S)
            except queue.Empty:
                if not (sink.ended and sink.pieces.empty()) and not self._is_overdue():
                    raise
                self._between_bursts[self._site] = True
                self._pass_turn()
                continue
            if isinstance(item, np.ndarray):
                self._piece, self._heard_at = item, time.monotonic()
                self._between_bursts[self._site] = False
                return True
            if item is _NEXT_BURST and not self._between_bursts[self._site]:
                self._pass_turn()
        return False

    def _is_overdue(self) -> bool:
        return (
            self._patience_s is not None
            and time.monotonic() - self._heard_at > self._patience_s
            and not all(sink.pieces.empty() for sink in self._sinks)
        )

    def _pass_turn(self) -> None:
        self._site, self._heard_at = (self._site + 1) % len(self._sinks), time.monotonic()
