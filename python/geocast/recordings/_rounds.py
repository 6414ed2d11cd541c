# SPDX-License-Identifier: GPL-3.0-or-later
"""Sending into a recording that has one channel for each antenna of a site."""

from __future__ import annotations

import math
import shutil
from pathlib import Path
from typing import Any

from gnuradio import gr

from .._hier import transmitter
from .._pdus import make_pdu
from .._python_blocks import BUFFER_SAMPLES
from .._sending.site import Content, SendingSite, sending_symbols
from ..errors import InputError
from ..link import Time
from ._recording import MAX_PIECES
from ._silence import SilenceFiller
from ._sink import recording_sink


class RoundRecorder:
    """The flowgraph ``top``, which ends after ``finish``. Rounds begin ``interval_s`` apart."""

    def __init__(self, site: SendingSite, path: str | Path, start: Time, interval_s: float) -> None:
        self._site, self._path, self._start, self._interval_s = site, path, start, interval_s
        link, turns = site.array, site.turns
        self.sink = recording_sink(site.link, path, channels=link.antennas, site=site.name or None)
        self._source = transmitter(link, start_time=start)
        if link.antennas <= 4:  # With more, each call of the sink is large enough as it is.
            for n in range(link.antennas):
                self._source._upconverter.set_min_output_buffer(n, BUFFER_SAMPLES)
        self._blocks: list[Any] = [self._source, self.sink]
        self._origin = start
        if turns:
            cycles = (start.seconds + start.fraction) // turns.cycle_s
            self._origin = Time(0).plus(cycles * turns.cycle_s)
            self._blocks.insert(1, SilenceFiller(link, self._origin, turns.cycle_s))
        self.top = gr.top_block()
        for n in range(link.antennas):
            self.top.connect(*((block, n) for block in self._blocks))
        self.frames = self._rounds = 0
        self._free = 0  # Symbols from the origin to the end of the last frame.

    def check_room(self, content: Content, repeat: float) -> None:
        """Refuse so many rounds if no file, or not this disk, can hold them."""
        if repeat == math.inf:
            raise InputError("a recording cannot go on forever")
        if self._interval_s and repeat > MAX_PIECES:
            raise InputError(
                f"a recording holds at most {MAX_PIECES} frames with gaps between them"
            )
        link, turns = self._site.array, self._site.turns
        duration_s = repeat * sum(self._site.durations_s(content))
        if turns:
            spread = repeat * min(self._interval_s / turns.cycle_s, 1)
            duration_s = math.ceil(max(duration_s / turns.open_s, spread)) * turns.cycle_s
        needed = duration_s * link.sample_rate * link.antennas * 8
        if needed > (free := shutil.disk_usage(Path(self._path).resolve().parent).free):
            raise InputError(f"that takes {needed / 1e9:.3g} GB, and {free / 1e9:.3g} GB are free")

    def send(self, content: Content, repeat: int) -> None:
        if not (self._interval_s or self._site.turns) and isinstance(content, bytes):
            self._send_alike(make_pdu(content), repeat)
            return
        for _ in range(repeat):
            due = self._start.plus(self._rounds * self._interval_s)
            self._rounds += 1
            for payload, keywords in self._site.frames(content):
                if self.sink.error:
                    return
                time = due if self._interval_s else None
                if self._site.turns:
                    time = self._in_turn(due, sending_symbols(self._site.array, payload, keywords))
                self._source.send(payload, time=time, **keywords)
                self.frames += 1

    def finish(self) -> None:
        self._source.finish()

    def _send_alike(self, pdu: Any, count: int) -> None:
        """Making each frame's PDU anew would take as long as encoding it."""
        for _ in range(count):
            if self.sink.error:
                return
            self._source._encoder.send(pdu)
            self.frames += 1

    def _in_turn(self, due: Time, symbols: int) -> Time:
        turns, rate = self._site.turns, self._site.array.symbol_rate
        assert turns
        start = max(self._free, math.ceil(due.since(self._origin) * rate))
        start += math.ceil(turns.wait_s(start / rate, symbols / rate) * rate - 1e-3)
        self._free = start + symbols
        return self._origin.after_samples(start, rate)
