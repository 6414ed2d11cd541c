# SPDX-License-Identifier: GPL-3.0-or-later
"""The block that writes SigMF."""

from __future__ import annotations

import logging
from collections.abc import Iterator
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pmt
from gnuradio import gr

from .. import __version__
from .._python_blocks import CLOCK_OFFSET, IN_USE, RX_TIME, TX_TIME, KeptWhileConnected
from .._values import naming, whole
from ..bindings._blocks import time_jumps
from ..errors import InputError
from ..link import Link, Time
from . import _extension, _sigmf
from ._continuity import follows_on, rounding_step_s
from ._datetime import to_iso
from ._recording import MAX_CHANNELS, MAX_PIECES
from ._writer import SigmfWriter

_DATES_S = (-3e10, 2.5e11)  # The years that SigMF can write, which have four digits.
_log = logging.getLogger(__name__)


class _Mark(NamedTuple):
    """What the tags say of one sample of the recording."""

    sample: int
    time: Time | None = None
    clock_offset_s: float | None = None
    rounded: bool = False  # Radios round their times; a transmitter's are exact.

    def rounding_step_s(self) -> float:
        return rounding_step_s(self.time.plus(self.clock_offset_s or 0.0)) if self.time else 0.0


class recording_sink(KeptWhileConnected, gr.sync_block):
    """Writes its inputs to a SigMF pair as interleaved ``cf32_le`` channels.

    An ``rx_time`` or ``tx_time`` tag on the first input that does not follow on from the last
    starts a new capture. The files open at every moment, however the program ends. An older
    recording of the same name is replaced when the flowgraph stops; until then, and if writing
    fails, the new one is NAME.partial. After a failure the block ends and ``error`` holds the
    cause. A flowgraph that starts again adds to the same recording. ``site`` names the one of the
    link's several whose antennas the channels are.
    """

    def __init__(
        self,
        link: Link,
        path: str | Path,
        *,
        channels: int = 1,
        device: str | None = None,
        site: int | str | None = None,
    ) -> None:
        self._site = None if site is None else link.plane.sites[link.plane.site_number(site)].name
        with naming("channels"):
            self._channels = whole(channels, 1, MAX_CHANNELS)
        if str(path).lower().endswith((".wav", ".cf32", *_sigmf.ARCHIVE_SUFFIXES)):
            raise InputError(f"{path}: recordings are written as SigMF; name it NAME.sigmf-meta")
        gr.sync_block.__init__(self, "recording_sink", [np.complex64] * self._channels, None)
        self._link, self._device = link, device
        self._writer = SigmfWriter(Path(path))
        self._path = self._writer.meta_path
        self._writer.describe(self._description(corrected=False))
        self._latest = _Mark(0)
        self._captures = 0
        self._wanted = self._starting = True
        self._warned = self._paired = False
        self.samples = 0
        """The number written so far, on each channel."""
        self.error: InputError | None = None
        IN_USE.add(self)

    def start(self) -> bool:
        self._starting = True
        return super().start()

    def work(self, input_items: list[np.ndarray], output_items: list[np.ndarray]) -> int:
        if self.error:
            return -1
        count, first = len(input_items[0]), self.samples
        marks = dict(self._marks(count))
        if self._starting and (self._latest.time or not self._captures):
            # GNU Radio drops samples when it restarts, so the old time no longer holds.
            marks.setdefault(0, _Mark(first))
        self._starting = False
        try:
            for place, mark in sorted(marks.items()):
                if not self._follows_on(mark):
                    self._write(input_items, self.samples - first, place)
                    self._start_capture(mark)
            self._write(input_items, self.samples - first, count)
        except (InputError, OSError) as error:
            self._fail(error)
            return -1
        return count

    def stop(self) -> bool:
        try:
            if not self._wanted:
                self._writer.remove()
            elif not self.error and (self.samples or not self._writer.has_older):
                if not self._captures:
                    self._start_capture(_Mark(0))
                self._writer.commit()
        except (InputError, OSError) as error:
            self._fail(error)
        return super().stop()

    def discard(self) -> None:
        """Leave no files when the flowgraph stops."""
        self._wanted = False

    def _marks(self, count: int) -> Iterator[tuple[int, _Mark]]:
        first = self.nitems_read(0)
        beside = {t.offset: t.value for t in self.get_tags_in_window(0, 0, count, CLOCK_OFFSET)}
        for key in (TX_TIME, RX_TIME):
            for tag, read in time_jumps(self.to_basic_block(), count, key, self._link.sample_rate):
                if time := self._time_of(tag.value, read):
                    place, offset_s = tag.offset - first, _offset_s(tag, beside.get(tag.offset))
                    yield place, _Mark(self.samples + place, time, offset_s, key is RX_TIME)

    def _time_of(self, value: Any, read: Time | None) -> Time | None:
        """Read a time tag, unless it is ``read`` already.

        A bare number counts only in a stream that has no proper tag.
        """
        try:
            plain = read or pmt.to_python(value)
            paired = isinstance(plain, tuple | list | np.ndarray)
            time = read.plus(0) if read else Time.parse(tuple(plain) if paired else plain)
            if (paired or not self._paired) and _DATES_S[0] < time.seconds <= _DATES_S[1]:
                self._paired = paired
                return time
        except (TypeError, ValueError):
            pass
        if not self._warned:
            self._warned = True
            _log.warning("recording_sink: ignoring time tags that are not (seconds, fraction)")
        return None

    def _follows_on(self, mark: _Mark) -> bool:
        latest, rate = self._latest, self._link.sample_rate
        if not (mark.time and latest.time) or mark.clock_offset_s != latest.clock_offset_s:
            return False
        expected = latest.time.after_samples(mark.sample - latest.sample, rate)
        if follows_on(mark.time, expected):
            return True
        # A whole sample or more is taken for rounding only if the last time shows that too.
        step_s = min(mark.rounding_step_s(), max(latest.rounding_step_s(), 1 / rate))
        return mark.rounded and follows_on(mark.time, expected, step_s)

    def _start_capture(self, mark: _Mark) -> None:
        if self._captures == MAX_PIECES:
            raise InputError(f"reached the limit of {MAX_PIECES} captures")
        capture: dict[str, Any] = {
            "core:sample_start": mark.sample,
            "core:frequency": self._link.carrier,
        }
        if mark.time:
            capture["core:datetime"] = to_iso(mark.time)
        if mark.clock_offset_s is not None:
            capture[_extension.CLOCK_OFFSET] = mark.clock_offset_s
            self._writer.describe(self._description(corrected=True))
        self._writer.add_capture(capture)
        self._latest = mark
        self._captures += 1

    def _write(self, inputs: list[np.ndarray], first: int, end: int) -> None:
        if first < end:
            self._writer.write(inputs, first, end)
            self.samples += end - first

    def _fail(self, error: Exception) -> None:
        sample_bytes = 8 * self._channels
        self._writer.salvage(sample_bytes)
        self.samples = self._writer.size // sample_bytes
        cause = f"{self._path}: {getattr(error, 'strerror', None) or error}"
        kept = f"; the first {self.samples} samples are in {self._writer.meta_path}"
        self.error = InputError(cause + kept if self.samples else cause)
        _log.error("the recording stops here")

    def _description(self, *, corrected: bool) -> dict[str, Any]:
        description = {
            "core:version": "1.2.0",
            "core:datatype": "cf32_le",
            "core:sample_rate": self._link.sample_rate,
            "core:num_channels": self._channels,
            "core:recorder": f"gr-geocast {__version__}",
            **_extension.describe(self._link),
        }
        if self._site:
            description[_extension.SITE] = self._site
        if device := _extension.corrected_name(self._device) if corrected else self._device:
            description["core:hw"] = device
        return description


def _offset_s(time_tag: Any, beside: Any) -> float | None:
    """Return the correction of a time tag, from the tag beside it or from its own srcid."""
    if pmt.is_pair(time_tag.srcid) and pmt.eq(pmt.car(time_tag.srcid), CLOCK_OFFSET):
        beside = pmt.cdr(time_tag.srcid)
    if beside is not None and pmt.is_real(beside) and np.isfinite(pmt.to_double(beside)):
        return pmt.to_double(beside)
    return None
