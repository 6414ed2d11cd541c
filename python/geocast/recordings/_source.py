# SPDX-License-Identifier: GPL-3.0-or-later
"""The block that plays a recording."""

from __future__ import annotations

import bisect
import logging
import math
import time
from collections.abc import Generator, Iterator, Sequence
from pathlib import Path

import numpy as np
import pmt
from gnuradio import gr

from .._calibration.results import ClockCalibration
from .._pdus import time_to_pmt
from .._python_blocks import (
    BUFFER_SAMPLES,
    CLOCK_OFFSET,
    IN_USE,
    RX_TIME,
    TX_TIME,
    KeptWhileConnected,
)
from ..bindings._blocks import count_unread, last_output
from ..errors import InputError
from ..link import Link, Time
from ._convert import Converter
from ._open import open_recording
from ._playback import Playback
from ._reader import Reader
from ._recording import DAMAGE, Recording
from ._timeline import Mark

_Outputs = Sequence[np.ndarray]
_Filler = Generator[int, _Outputs, _Outputs]
"""Is sent the outputs, fills their start, and yields how far. It returns outputs not yet filled."""
_PIECE_SAMPLES = 1 << 17  # Converted at a time, of all channels together.
_SETTLING_S = 0.03
_DRAINING_MS = 20
_STUCK_S = 0.5
_STOCK_BUFFER_SAMPLES = 8192
_log = logging.getLogger(__name__)


class recording_source(KeptWhileConnected, gr.sync_block):
    """Plays a recording or a pipe once, at the link's sample rate and carrier, in constant memory.

    There is one output, with an ``rx_time`` tag at each capture and after a restart. A recording of
    several channels needs ``channel``, or else is played as the array's: one output for each
    antenna, with ``tx_time`` tags on the first.

    ``sample_rate``, ``frequency_hz`` and ``start_time`` replace what the file says. What neither
    gives is taken to be the link's, and time 0. ``clock_offset_s`` is how far the recorder's clock
    was ahead, or ``calibration`` says so; times that are corrected already stay as they are.
    ``swap_iq`` undoes a recorder that swaps I and Q. If reading fails on the way, the stream ends
    and ``error`` holds the cause.
    """

    error: InputError | None = None
    samples = 0
    """The length of the output; 0 for a pipe."""
    played = 0

    def __init__(
        self,
        link: Link,
        recording: Recording | str | Path,
        *,
        channel: int | None = None,
        sample_rate: float | None = None,
        frequency_hz: float | None = None,
        start_time: Time | float | str | None = None,
        clock_offset_s: float = 0.0,
        calibration: ClockCalibration | str | Path | None = None,
        swap_iq: bool = False,
    ) -> None:
        if not isinstance(recording, Recording):
            recording = open_recording(recording)
        playback = Playback(
            link,
            recording,
            channel=channel,
            sample_rate=sample_rate,
            frequency_hz=frequency_hz,
            start_time=start_time,
            clock_offset_s=clock_offset_s,
            calibration=calibration,
            swap_iq=swap_iq,
        )
        playback.report()
        self._set_up(playback)

    @classmethod
    def _playing(cls, playback: Playback) -> recording_source:
        """Return a source for options that are settled already."""
        source = cls.__new__(cls)
        source._set_up(playback)
        return source

    def _set_up(self, playback: Playback) -> None:
        self._playback, recording = playback, playback.recording
        ports = len(playback.columns)
        gr.sync_block.__init__(self, "recording_source", None, [np.complex64] * ports)
        # Where reading is all that a call does, it must be larger still to be worth its cost.
        times = 4 if ports == 1 and playback.ratio == 1 else 1
        for port in range(ports):
            self.set_min_output_buffer(port, times * BUFFER_SAMPLES)
        self.samples = int(
            recording.samples and sum(r.samples for r in playback.runs) * playback.ratio
        )
        self._marks = list(self._output_marks())
        self._unread: list[np.ndarray] = []
        self._again: list[np.ndarray] = []
        self._starting, self._ended = True, False
        self._draining = (0, 0.0)
        self._filler = self._fill()
        next(self._filler)
        IN_USE.add(self)

    def start(self) -> bool:
        # GNU Radio empties its buffers when a flowgraph restarts, so their samples go out again.
        if self._unread and not self.nitems_written(0):
            self.played -= len(self._unread[0])
            pairs = zip(self._unread, self._again or [u[:0] for u in self._unread], strict=True)
            self._again = [np.concatenate(pair) for pair in pairs]
        self._unread, self._starting, self._ended = [], True, False
        return super().start()

    def stop(self) -> bool:
        block, count = self.to_basic_block(), 0
        while not self._ended and count != (count := count_unread(block)):
            time.sleep(_SETTLING_S)  # The readers' threads stop a little later.
        ports = range(len(self._playback.columns) if count else 0)
        self._unread = [last_output(block, port, count) for port in ports]
        self.set_max_output_buffer(-1)  # Or GNU Radio's next start would shrink the buffers.
        return super().stop()

    def work(self, input_items: list[np.ndarray], output_items: list[np.ndarray]) -> int:
        try:
            if self._again and len(self._again[0]):
                count, self._again = _copy(self._again, output_items)
            else:
                count = self._filler.send(output_items)
        except StopIteration:
            self._ended = self._has_drained()
            return -1 if self._ended else 0
        except (InputError, *DAMAGE) as error:
            path, named = self._playback.recording.path, isinstance(error, InputError)
            self.error = InputError(error if named else f"{path}: {error}")
            _log.error("the recording was not read to its end")
            self._ended = True
            return -1
        if count:
            self._tag(count)
            self.played += count
        return count

    def _has_drained(self) -> bool:
        """A block that has ended is not told of a restart in time, so this one ends late."""
        # The waiting is done here, as GNU Radio lets a source that gave nothing sleep for 0.25 s.
        for _ in range(_DRAINING_MS):
            unread, now = count_unread(self.to_basic_block()), time.monotonic()
            if unread <= _STOCK_BUFFER_SAMPLES:
                return True
            if unread != self._draining[0]:
                self._draining = (unread, now)
            time.sleep(1e-3)
        return now - self._draining[1] > _STUCK_S

    def _fill(self) -> _Filler:
        playback = self._playback
        outputs = yield 0
        converters = [
            Converter(playback.rate, playback.ratio, swap_iq=playback.swap_iq)
            for _ in playback.columns
        ]
        with playback.recording._open() as file:
            for run in playback.runs:
                reader = Reader(playback.recording, file, run.extents)
                for converter in converters:
                    converter.begin(run.centre_hz - playback.link.carrier)
                if converters[0].is_idle and playback.recording.channels == 1:
                    while (count := reader.read_into(outputs[0].reshape(-1, 1))) is not None:
                        outputs = yield count
                else:
                    outputs = yield from self._fill_converted(outputs, reader, converters)
        return outputs

    def _fill_converted(
        self, outputs: _Outputs, reader: Reader, converters: list[Converter]
    ) -> _Filler:
        playback = self._playback
        channels = playback.recording.channels
        rows = math.ceil(_PIECE_SAMPLES // channels / max(float(playback.ratio), 1))
        stored = np.empty((rows, channels), np.complex64)
        last = False
        while not last:
            count = reader.read_into(stored)
            last = count is None
            pieces = [
                converter.push(stored[: count or 0, column], last=last)
                for converter, column in zip(converters, playback.columns, strict=True)
            ]
            if count == 0:
                outputs = yield 0
            while len(pieces[0]):
                count, pieces = _copy(pieces, outputs)
                outputs = yield count
        return outputs

    def _output_marks(self) -> Iterator[Mark]:
        """Move each mark to the first output sample that is not before it."""
        playback, start = self._playback, 0
        up, down = playback.ratio.as_integer_ratio()
        pipe = playback.recording._pipe
        gone = pipe.position // playback.recording._sample_bytes if pipe else 0
        for run in playback.runs:
            for mark in run.marks:
                later_s = -mark.sample * up % down / up / playback.rate
                moved = mark.time.after_samples(gone, playback.rate).plus(later_s)
                yield Mark(start - (-mark.sample * up // down), moved, mark.clock_offset_s)
            start -= -run.samples * up // down

    def _tag(self, count: int) -> None:
        first, end = (
            bisect.bisect_left(self._marks, (sample,))
            for sample in (self.played, self.played + count)
        )
        marks = {mark.sample: mark for mark in self._marks[first:end]}
        if self._starting and self.played not in marks:
            sample, since, offset_s = self._marks[first - 1]
            now = since.after_samples(self.played - sample, self._playback.link.sample_rate)
            marks[self.played] = Mark(self.played, now, offset_s)
        self._starting = False
        key = RX_TIME if len(self._playback.columns) == 1 else TX_TIME
        for sample, now, offset_s in marks.values():
            item = self.nitems_written(0) + sample - self.played
            offset = pmt.PMT_F if offset_s is None else pmt.from_double(offset_s)
            # Programs may count on time tags alone, so a correction made here is only the srcid.
            self.add_item_tag(0, item, key, time_to_pmt(now), pmt.cons(CLOCK_OFFSET, offset))
            if offset_s and self._playback.recording.clock_corrected:
                self.add_item_tag(0, item, CLOCK_OFFSET, offset)


def _copy(pieces: list[np.ndarray], outputs: _Outputs) -> tuple[int, list[np.ndarray]]:
    """Copy what fits of each piece to its output. Return the count, and the rest of the pieces."""
    count = min(len(pieces[0]), len(outputs[0]))
    for output, piece in zip(outputs, pieces, strict=True):
        output[:count] = piece[:count]
    return count, [piece[count:] for piece in pieces]
