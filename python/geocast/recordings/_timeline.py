# SPDX-License-Identifier: GPL-3.0-or-later
"""The captures of a recording, joined into unbroken runs, each with its time and frequency."""

from __future__ import annotations

import dataclasses
import itertools
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from ..link import Time
from ._continuity import follows_on, rounding_step_s
from ._recording import Capture, Recording

_COARSEST_STEP_S = 1e-3
_COMPUTER_JITTER_S = 0.1


class Mark(NamedTuple):
    """The time of one sample."""

    sample: int
    time: Time
    clock_offset_s: float | None  # What was taken off the time, if it is corrected.

    def corrected(self, offset_s: float, *, again: bool) -> Mark:
        """Take a clock's offset off the time. One that is corrected already needs ``again``."""
        if not offset_s or (self.clock_offset_s is not None and not again):
            return self
        return Mark(self.sample, self.time.plus(-offset_s), offset_s + (self.clock_offset_s or 0))


@dataclasses.dataclass
class Run:
    """Samples with no gap and no retuning. The marks count from its first sample."""

    centre_hz: float
    samples: int = 0
    extents: list[tuple[int, int]] = dataclasses.field(default_factory=list)
    marks: list[Mark] = dataclasses.field(default_factory=list)


def runs(
    recording: Recording,
    sample_rate: float,
    centres_hz: Sequence[float],
    start_time: Time | None,
) -> list[Run]:
    """Join the captures, which have these centres, and move the first to ``start_time``."""
    joined: list[Run] = []
    broken = True
    timed = _times(recording, sample_rate, start_time)
    for capture, centre_hz, (time, gap) in zip(recording._captures, centres_hz, timed, strict=True):
        broken |= gap
        if not (length := recording._length(capture)):
            continue
        if broken or centre_hz != joined[-1].centre_hz:
            joined.append(Run(centre_hz))
        run, broken = joined[-1], False
        offset_s = capture.clock_offset_s if start_time is None else None
        run.marks.append(Mark(run.samples, time, offset_s))
        run.samples += length
        for start, size in capture.extents:
            size -= size % recording._sample_bytes
            if run.extents and sum(run.extents[-1]) == start:
                start, size = run.extents[-1][0], run.extents.pop()[1] + size
            run.extents.append((start, size))
    return joined


def _times(
    recording: Recording, rate: float, start_time: Time | None
) -> Iterator[tuple[Time, bool]]:
    """Yield each capture's time, and whether samples are missing before it.

    Counting samples gives the time for as long as the dates, which are rounded, agree with it.
    """
    first, step_s = recording.start_time, _date_step_s(recording)
    origin = start_time or first or Time(0)
    anchor, counted, index, dated = origin, 0, None, False
    offset_s = 0.0
    for capture in recording._captures:
        lost = 0
        if capture.global_index is not None:
            lost = 0 if index is None else capture.global_index - index
            index = capture.global_index
        counted += lost
        time, gap = anchor.after_samples(counted, rate), lost != 0
        if stated := capture.start_time:
            if first:
                seconds = origin.seconds + stated.seconds - first.seconds
                stated = Time(seconds, origin.fraction).plus(stated.fraction - first.fraction)
            if not (dated and follows_on(stated, time, _slack_s(capture, step_s, lost, rate))):
                # A clock that was corrected, or trimmed by part of a sample, leaves no gap.
                jump_s = stated.since(time) + (capture.clock_offset_s or 0.0) - offset_s
                gap |= abs(jump_s) > 0.5 / rate
                anchor, time, counted = stated, stated, 0
            dated, offset_s = True, capture.clock_offset_s or 0.0
        yield time, gap
        counted += recording._length(capture)
        index = None if index is None else index + recording._length(capture)


def _slack_s(capture: Capture, step_s: float, lost: int, rate: float) -> float:
    """Return how far a capture's date may lie from the count of samples, and yet confirm it."""
    if not step_s or not capture.start_time:
        return 0.0
    if capture.global_index is not None and not lost:
        return max(step_s, _COMPUTER_JITTER_S)
    return max(step_s, min(rounding_step_s(capture.start_time), 1 / rate))


def _date_step_s(recording: Recording) -> float:
    """A date like 12:00:01.5 may well be exact, unless the recorder gives it to two captures."""
    dates = (capture.start_time for capture in recording._captures if capture.start_time)
    if any(one == other for one, other in itertools.pairwise(dates)):
        return recording._date_step_s
    return min(recording._date_step_s, _COARSEST_STEP_S)
