# SPDX-License-Identifier: GPL-3.0-or-later
"""Giving each frame a time on the radio's clock that the host can still meet."""

from __future__ import annotations

import bisect
import collections
import dataclasses
import itertools
import logging
import math
import threading
from collections.abc import Callable, Iterator
from time import monotonic
from typing import Any, NamedTuple

from ..errors import InputError
from ..link import Time
from ._grid import SampleGrid

MAX_QUEUED = 4096
SEND_LIMIT = 256
"""A sender that can wait does so from here on, provided that the queue is moving."""
MAX_LEAD_S = 2.0

# The FPGA rests for 2 or 3 clocks after a burst, and takes one that is timed sooner for late.
_LEAST_GAP_SAMPLES = 4
_POLL_S = 0.005
_WINDOW_S = 4 * _POLL_S  # Frames are timed this much before they must be, so a poll misses none.
_BATCH = 64  # What the encoder takes at once.
_REPORT_WAIT_S = 0.05
_RESTART_S = 2.0  # A flowgraph that stands for longer than this has ended, and is not unlocking.
_STALL_S = 30.0
_log = logging.getLogger(__name__)


class Request(NamedTuple):
    """A checked PDU, the length of its frame in samples, and the first sample that it may take."""

    pdu: Any
    samples: int
    sounding: bool = False
    not_before: int = 0


class _Burst(NamedTuple):
    number: int
    end: int
    request: Request
    queued: bool  # Or else a sounding of the scheduler's own.


@dataclasses.dataclass
class Counts:
    """What a transmitter has done since it was made. The faults count bursts, not channels."""

    frames: int = 0
    soundings: int = 0
    late_bursts: int = 0
    underflows: int = 0
    dropped_messages: int = 0


class Scheduler:
    """A bounded queue, and a thread that hands its frames on shortly before they are due.

    All instants are samples of ``grid``. ``transmit`` is given PDUs, each with the seconds and
    fraction of its time, and the first one's burst number; it returns how many it had room for.
    ``idle`` is called every few milliseconds. ``first_in_turn`` is that of ``TurnClock``, for a
    site that shares the air with others.
    """

    def __init__(
        self,
        grid: SampleGrid,
        *,
        ramp_samples: tuple[int, int],
        gap_samples: int,
        lead_s: float,
        now: Callable[[], Time],
        transmit: Callable[[list[tuple[Any, int, float]], int], int],
        sounding: Callable[[], Request],
        idle: Callable[[], None],
        ended: Callable[[], None],
        first_in_turn: Callable[[int, int], int] | None = None,
    ) -> None:
        self._first_in_turn = first_in_turn
        self._grid, self._now, self._transmit = grid, now, transmit
        self._sounding, self._idle, self._ended = sounding, idle, ended
        self._ramp_up, self._ramp_down = ramp_samples
        self._gap = max(gap_samples, _LEAST_GAP_SAMPLES)
        self.lead_s, self.sounding_interval_s = lead_s, 0.0
        self.holding = False
        """Whether only soundings go out."""
        self.counts = Counts()
        self.error: InputError | None = None
        self._next_number = 0
        self._free = 0  # The first sample at which another burst may begin to ramp up.
        self._sounded = self._raised_for = 0
        self._queue: collections.deque[Request] = collections.deque()
        self._on_their_way: collections.deque[_Burst] = collections.deque()
        self._starts: collections.deque[int] = collections.deque(maxlen=1 << 16)
        self._counted: collections.deque[int] = collections.deque(maxlen=256)
        self._changed = threading.Condition()
        self._finishing = self._running = False
        self._stopped_at = self._refused_since = math.inf
        self._thread: threading.Thread | None = None

    def start(self, resume: Callable[[int], int]) -> None:
        """Start, or go on after a stop. ``resume`` is that of ``burst_shaper``."""
        with self._changed:
            first_lost = resume(self._next_number)
            while self._on_their_way and self._on_their_way[-1].number >= first_lost:
                lost = self._on_their_way.pop()
                self._count(lost.request, -1)
                if lost.queued:
                    self._queue.appendleft(lost.request)
            self._on_their_way.clear()
            self._running = True
            self._stopped_at = self._refused_since = math.inf
        self._thread = threading.Thread(target=self._run, name="geocast-scheduler", daemon=True)
        self._thread.start()

    def stop(self) -> None:
        with self._changed:
            self._running, self._stopped_at = False, monotonic()
            self._changed.notify_all()
        if self._thread:
            self._thread.join(timeout=2)

    def put(self, request: Request, *, wait: bool) -> bool:
        """Queue a frame. Without ``wait``, return False if there is no room."""
        with self._changed:
            while self._is_open():
                moving = self._thread and not self.holding
                if len(self._queue) < (SEND_LIMIT if wait and moving else MAX_QUEUED):
                    self._queue.append(request)
                    if len(self._queue) == 1:
                        self._changed.notify_all()
                    return True
                if not wait:
                    return False
                self._changed.wait(0.1)
        raise self.error or InputError("the transmitter has finished")

    def await_empty_queue(self) -> None:
        """Return once all frames are on their way, or none can be sent any more."""
        with self._changed:
            while self._queue and self._is_open():
                self._changed.wait(0.1)

    def burst_samples(self, request: Request) -> int:
        """Return the air that a frame takes, with its ramps and the gap after it."""
        return self._end_of(request, self._ramp_up)

    def finish(self, *, discard: bool) -> None:
        with self._changed:
            self._finishing = True
            if discard:
                self._queue.clear()
                self._on_their_way.clear()
            self._changed.notify_all()

    def fault(self, *, late: bool, time: Time) -> bool:
        """Count a fault that the radio reports, unless it has reported one of this burst."""
        sample = self._grid.first_from(time)
        with self._changed:
            index = bisect.bisect(self._starts, sample)
            burst = self._starts[index - 1] if index else sample
            if burst in self._counted:
                return False
            self._counted.append(burst)
            if late:
                self.counts.late_bursts += 1
            else:
                self.counts.underflows += 1
            # One fault spoils the bursts already on their way; only a later one says more.
            if sample >= self._raised_for:
                self.lead_s = min(1.5 * self.lead_s, max(self.lead_s, MAX_LEAD_S))
                self._raised_for = self._free
                _log.warning(
                    "%s; bursts are now scheduled %.2g s ahead",
                    "a burst came too late" if late else "a burst ran out of samples",
                    self.lead_s,
                )
        return True

    def _is_open(self) -> bool:
        return not self._finishing and monotonic() - self._stopped_at < _RESTART_S

    def _run(self) -> None:
        try:
            while self._running:
                self._idle()
                now = self._grid.first_from(self._now())  # Costs a round trip to the radio.
                with self._changed:
                    while self._on_their_way and self._on_their_way[0].end < now:
                        self._on_their_way.popleft()
                    if self._queue or not self._finishing:
                        self._hand_on(now + self._grid.count(self.lead_s))
                    elif now - self._free > self._grid.count(_REPORT_WAIT_S):
                        break  # No sooner, or the radio's last reports would be lost.
                    self._changed.wait(_POLL_S)
            else:
                return
        except (RuntimeError, OSError, ValueError) as error:
            self.error = InputError(f"the transmitter failed: {' '.join(str(error).split())}")
            _log.error("transmission has stopped")
            self.finish(discard=True)
        self._ended()

    def _hand_on(self, earliest: int) -> None:
        if due := list(itertools.islice(self._due(earliest), _BATCH)):
            timed = [(request.pdu, *self._grid.time_of(start)) for request, start in due]
            taken = self._transmit(timed, self._next_number)
            for request, start in due[:taken]:
                self._note_sent(request, start)
            self._refused_since = math.inf if taken else min(self._refused_since, monotonic())
            if monotonic() - self._refused_since > _STALL_S:
                raise OSError(f"the radio has taken no samples for {_STALL_S:g} s; check its cable")
        if len(self._queue) < SEND_LIMIT // 2:  # A sender is cheaper when it runs seldom and long.
            self._changed.notify_all()

    def _due(self, earliest: int) -> Iterator[tuple[Request, int]]:
        """Yield the frames that begin within a window from ``earliest`` on, and their starts."""
        horizon = earliest + self._ramp_up + self._grid.count(_WINDOW_S)
        interval = self.sounding_interval_s * self._grid.rate
        free, sounded = max(earliest, self._free), self._sounded
        messages = iter(() if self.holding else self._queue)
        while free + self._ramp_up <= horizon:
            announcing = interval and free - sounded >= interval
            request = self._sounding() if announcing else next(messages, None)
            if request is None or request.not_before > horizon:
                return
            start = max(free + self._ramp_up, request.not_before)
            if self._first_in_turn:
                on = self._first_in_turn(start - self._ramp_up, self.burst_samples(request))
                if (start := on + self._ramp_up) > horizon:
                    return
            free = self._end_of(request, start)
            sounded = free if announcing else sounded
            yield request, start

    def _end_of(self, request: Request, start: int) -> int:
        return start + request.samples + self._ramp_down + self._gap

    def _note_sent(self, request: Request, start: int) -> None:
        self._free = self._end_of(request, start)
        queued = bool(self._queue) and self._queue[0] is request
        if queued:
            self._queue.popleft()
        else:
            self._sounded = self._free
        self._starts.append(start - self._ramp_up)
        self._on_their_way.append(_Burst(self._next_number, self._free, request, queued))
        self._next_number += 1
        self._count(request, 1)

    def _count(self, request: Request, step: int) -> None:
        if request.sounding:
            self.counts.soundings += step
        else:
            self.counts.frames += step
