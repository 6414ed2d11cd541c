# SPDX-License-Identifier: GPL-3.0-or-later
"""The block that plays a recording."""

from __future__ import annotations

import logging
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pmt
from gnuradio import gr

from .._pdus import time_to_pmt
from .._python_blocks import BUFFER_SAMPLES, CLOCK_OFFSET, IN_USE, RX_TIME, TX_TIME, KeptAlive
from .._values import naming, number, whole
from ..errors import InputError
from ..link import Link, Time
from ..link.framing import RRC_ROLLOFF
from ._convert import convert, rate_ratio
from ._open import open_recording
from ._recording import DAMAGE, Capture, Recording

_log = logging.getLogger(__name__)


class recording_source(KeptAlive, gr.sync_block):
    """Plays a recording once, at the link's sample rate and carrier, in constant memory.

    There is one output, with an ``rx_time`` tag at the start and after each gap. A recording of
    several channels needs ``channel``, or else is played as the array's: one output for each
    antenna, with ``tx_time`` tags on the first.

    ``sample_rate``, ``frequency_hz`` and ``start_time`` replace what the file says. What neither
    gives is taken to be the link's, and time 0. ``clock_offset_s`` is how far the recorder's clock
    was ahead; times that are corrected already stay as they are. If reading fails on the way,
    the stream ends and ``error`` holds the cause.
    """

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
    ) -> None:
        if not isinstance(recording, Recording):
            recording = open_recording(recording)
        self._link, self._recording = link, recording
        with naming(recording.path):
            self._columns = self._choose_columns(channel)
            with naming("sample rate"):
                given = sample_rate or recording.sample_rate or link.sample_rate
                self._rate = number(given, "S/s", 1e-3, 1e12)
            ratio = rate_ratio(self._rate, link.sample_rate)
            self._shifts_hz = self._shifts(frequency_hz)
        if clock_offset_s and recording.clock_corrected and start_time is None:
            _log.warning("%s: its clock is corrected already, and not again", recording.path)
        self._times = list(self._capture_times(start_time, clock_offset_s))
        gr.sync_block.__init__(self, "recording_source", None, [np.complex64] * len(self._columns))
        for port in range(len(self._columns)):
            self.set_min_output_buffer(port, BUFFER_SAMPLES)
        self.error: InputError | None = None
        self.samples = int(recording.samples * ratio)
        """The length of the output."""
        self.played = 0
        self._pieces = self._read()
        self._piece = np.empty((0, recording.channels), np.complex64)
        IN_USE.add(self)

    def work(self, input_items: list[np.ndarray], output_items: list[np.ndarray]) -> int:
        try:
            while not len(self._piece):
                self._piece = next(self._pieces)
        except StopIteration:
            return -1
        except (InputError, *DAMAGE) as error:
            named = isinstance(error, InputError)
            self.error = InputError(error if named else f"{self._recording.path}: {error}")
            _log.error("the recording was not read to its end")
            return -1
        count = min(len(self._piece), len(output_items[0]))
        for output, column in zip(output_items, self._columns, strict=True):
            output[:count] = self._piece[:count, column]
        self._piece = self._piece[count:]
        self.played += count
        return count

    def _read(self) -> Iterator[np.ndarray]:
        key = RX_TIME if len(self._columns) == 1 else TX_TIME
        recording = self._recording
        with recording._open() as file:
            for capture, (time, offset_s), shift_hz in zip(
                recording._captures, self._times, self._shifts_hz, strict=True
            ):
                if recording._length(capture):
                    self._tag(key, time, offset_s)
                    blocks = recording._blocks(file, capture)
                    yield from convert(blocks, self._rate, self._link.sample_rate, shift_hz)

    def _tag(self, key: object, time: Time, offset_s: float | None) -> None:
        """Programs may count on time tags alone, so a correction made here is the tag's srcid."""
        sample = self.nitems_written(0)
        offset = pmt.PMT_F if offset_s is None else pmt.from_double(offset_s)
        self.add_item_tag(0, sample, key, time_to_pmt(time), pmt.cons(CLOCK_OFFSET, offset))
        if offset_s and self._recording.clock_corrected:
            self.add_item_tag(0, sample, CLOCK_OFFSET, offset)

    def _choose_columns(self, channel: int | None) -> list[int]:
        channels = self._recording.channels
        if channel is not None:
            with naming("channel"):
                return [whole(channel, 0, channels - 1)]
        if channels not in (1, self._link.antennas):
            raise InputError(
                f"has {channels} channels and the link {self._link.antennas} antennas; give the "
                "link that it was made with, or choose one with --channel"
            )
        return list(range(channels))

    def _shifts(self, frequency_hz: float | None) -> list[float]:
        link = self._link
        # Recorders that know no frequency write 0.
        centres = [
            frequency_hz or c.frequency_hz or link.carrier for c in self._recording._captures
        ]
        half_band = link.symbol_rate * (1 + RRC_ROLLOFF) / 2
        if link.pulse == "rect":
            half_band = link.symbol_rate / 2 + max(map(abs, link.offsets_hz))
        half_band = min(half_band, link.sample_rate / 2)
        farthest = max(centres, key=lambda centre: abs(centre - link.carrier))
        distance = abs(farthest - link.carrier)
        held = f"{self._rate / 1e6:g} MHz around a centre frequency of {farthest / 1e6:g} MHz"
        needed = f"the link's {2 * half_band / 1e6:.4g} MHz around {link.carrier / 1e6:g} MHz"
        if distance >= self._rate / 2 + half_band:
            raise InputError(f"holds {held}, and so none of {needed}")
        if distance + half_band > self._rate / 2:
            _log.warning("%s holds %s, and so only part of %s", self._recording.path, held, needed)
        return [centre - link.carrier for centre in centres]

    def _capture_times(
        self, start_time: object, clock_offset_s: float
    ) -> Iterator[tuple[Time, float | None]]:
        """Yield each capture's time. One that states none follows on from the one before."""
        stated = self._recording.start_time
        origin = (stated or Time(0)) if start_time is None else Time.parse(start_time)
        time, before = origin, None
        for capture in self._recording._captures:
            if capture.start_time and stated:
                seconds = origin.seconds + capture.start_time.seconds - stated.seconds
                time = Time(seconds, origin.fraction)
                time = time.plus(capture.start_time.fraction - stated.fraction)
            elif capture.start_time:
                time = capture.start_time
            elif before:
                time = time.after_samples(self._distance(before, capture), self._rate)
            before = capture
            if capture.clock_offset_s is not None and start_time is None:
                yield time, capture.clock_offset_s
            else:
                yield time.plus(-clock_offset_s), clock_offset_s or None

    def _distance(self, before: Capture, capture: Capture) -> int:
        if before.global_index is None or capture.global_index is None:
            return self._recording._length(before)
        return capture.global_index - before.global_index
