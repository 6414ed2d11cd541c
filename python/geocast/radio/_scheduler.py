# SPDX-License-Identifier: GPL-3.0-or-later
"""Giving each frame a time on the radio's clock that the host can still meet."""

from __future__ import annotations

import bisect
import collections
import dataclasses
import logging
import math
import threading
from collections.abc import Callable
from typing import NamedTuple

from ..errors import InputError
from ..link import Link, Position, Time

MAX_QUEUED = 256
MAX_LEAD_S = 2.0
_POLL_S = 0.005
_WINDOW_S = 4 * _POLL_S  # Frames are timed this much before they must be, so a poll misses none.
_REPORT_WAIT_S = 0.05
_log = logging.getLogger(__name__)


class Request(NamedTuple):
    payload: bytes
    target: Position | None = None
    time: Time | None = None
    sounding: bool = False


@dataclasses.dataclass
class Counts:
    """What a transmitter has done since it was made. The faults count bursts, not channels."""

    frames: int = 0
    soundings: int = 0
    late_bursts: int = 0
    underflows: int = 0
    dropped_messages: int = 0


class Scheduler:
    """A bounded queue, and a thread that hands its frames on shortly before they are due."""

    def __init__(
        self,
        link: Link,
        *,
        now: Callable[[], Time],
        transmit: Callable[[Request], float],
        sounding: Callable[[], bytes],
        idle: Callable[[], None],
        ended: Callable[[], None],
        lead_s: float,
    ) -> None:
        """``transmit`` returns the frame's duration. ``idle`` is called between frames."""
        self._link, self._now, self._transmit = link, now, transmit
        self._sounding, self._idle, self._ended = sounding, idle, ended
        self.lead_s, self.sounding_interval_s = lead_s, 0.0
        self.counts = Counts()
        self.error: InputError | None = None
        self.origin = Time(now().seconds)
        self._free = self._sounded = self._raised_for = Time(0)
        self._queue: collections.deque[Request] = collections.deque()
        self._starts: collections.deque[Time] = collections.deque(maxlen=1 << 16)
        self._counted: collections.deque[tuple[bool, Time]] = collections.deque(maxlen=256)
        self._changed = threading.Condition()
        self._finishing = self._stopping = False
        self._thread: threading.Thread | None = None

    def start(self) -> None:
        self._stopping = False
        self._thread = threading.Thread(target=self._run, name="geocast-scheduler", daemon=True)
        self._thread.start()

    def stop(self) -> None:
        with self._changed:
            self._stopping = True
            self._changed.notify_all()
        if self._thread:
            self._thread.join(timeout=2)

    def put(self, request: Request, *, wait: bool) -> bool:
        """Queue a frame. Without ``wait``, return False if there is no room."""
        with self._changed:
            while len(self._queue) >= MAX_QUEUED and not (self._finishing or self._stopping):
                if not wait:
                    return False
                self._changed.wait()
            if self._finishing or self._stopping:
                raise self.error or InputError("the transmitter has finished")
            self._queue.append(request)
            self._changed.notify_all()
        return True

    def finish(self, *, discard: bool) -> None:
        with self._changed:
            self._finishing = True
            if discard:
                self._queue.clear()
            self._changed.notify_all()

    def fault(self, *, late: bool, time: Time) -> bool:
        """Count a fault that the radio reports, unless it has reported that of this burst."""
        with self._changed:
            # The radio rounds to its ticks, so a report may come just before its burst's start.
            index = bisect.bisect(self._starts, time.plus(1 / self._link.sample_rate))
            burst = (late, self._starts[index - 1] if index else time)
            if burst in self._counted:
                return False
            self._counted.append(burst)
            if late:
                self.counts.late_bursts += 1
            else:
                self.counts.underflows += 1
            # One fault spoils the bursts already on their way; only a later one says more.
            if time >= self._raised_for:
                self.lead_s = min(1.5 * self.lead_s, max(self.lead_s, MAX_LEAD_S))
                self._raised_for = self._free
                _log.warning(
                    "%s; bursts are now scheduled %.2g s ahead",
                    "a burst came too late" if late else "a burst ran out of samples",
                    self.lead_s,
                )
        return True

    def _run(self) -> None:
        try:
            while not self._stopping:
                self._idle()
                now = self._now()
                with self._changed:
                    # The radio's reports are lost if the flowgraph ends before they come.
                    drained = self._finishing and not self._queue
                    if drained and now.since(self._free) > _REPORT_WAIT_S:
                        break
                    request = None if drained else self._take(now.plus(self.lead_s))
                    if request is None:
                        self._changed.wait(_POLL_S)
                        continue
                self._send(request)
        except (RuntimeError, OSError, ValueError) as error:
            self.error = InputError(f"the transmitter failed: {' '.join(str(error).split())}")
            _log.error("transmission has stopped")
            self.finish(discard=True)
        if self._finishing:
            self._ended()

    def _take(self, earliest: Time) -> Request | None:
        """Return the frame that is due, with its time settled."""
        horizon = earliest.plus(_WINDOW_S)
        start = max(earliest, self._free)
        if start > horizon:
            return None
        if self.sounding_interval_s and start.since(self._sounded) >= self.sounding_interval_s:
            request = Request(self._sounding(), sounding=True)
        elif self._queue and (self._queue[0].time or start) <= horizon:
            request = self._queue.popleft()
            self._changed.notify_all()
        else:
            return None
        start = self._on_a_sample(max(start, request.time or start))
        self._starts.append(start)
        return request._replace(time=start)

    def _on_a_sample(self, time: Time) -> Time:
        """Round up to a time that the radio can keep; it would round after the phases were set."""
        rate = self._link.sample_rate
        return self.origin.after_samples(math.ceil(time.since(self.origin) * rate - 1e-3), rate)

    def _send(self, request: Request) -> None:
        assert request.time
        try:
            self._free = request.time.plus(self._transmit(request))
        except InputError:
            # Frames are checked when queued, so the flowgraph is starting or stopping.
            with self._changed:
                if not request.sounding:
                    self._queue.appendleft(request)
                self._changed.wait(_POLL_S)
            return
        if request.sounding:
            self._sounded = self._free
            self.counts.soundings += 1
        else:
            self.counts.frames += 1
