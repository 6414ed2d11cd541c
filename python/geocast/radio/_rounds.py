# SPDX-License-Identifier: GPL-3.0-or-later
"""Sending messages or zones again and again on a radio."""

from __future__ import annotations

import itertools
import math
from collections.abc import Callable, Iterable, Iterator

from .._sending.site import Content, SendingSite, clock_id
from ..link import Time
from ._turn_clock import TurnClock

Round = tuple[Content, Time | None, int | None]
"""What to send, not before when, and under which id; without one, the site counts."""


def counted_rounds(
    contents: Iterable[Content],
    repeat: float,
    interval_s: float,
    due: Time | None,
    soonest: Callable[[], Time],
) -> Iterator[Round]:
    for content in contents:
        for _ in itertools.count() if repeat == math.inf else range(int(repeat)):
            if interval_s:
                due = max(filter(None, (due, soonest())))
            yield content, due, None
            due = due and due.plus(interval_s)


def clocked_rounds(
    contents: Iterable[Content],
    site: SendingSite,
    clock: TurnClock,
    interval_s: float,
    start: Time | None,
) -> Iterator[Round]:
    """Yield a round for each period of the clock, without end, leaving out those that are over.

    By a count, a site that was started a day later would stay a day behind the others.
    """
    for content in contents:
        period_s = site.period_s(content, interval_s)
        due_s = clock.on_computer(start) if start else 0.0
        while True:
            due_s = max(due_s, clock.now_s())
            yield content, clock.on_radio(due_s), clock_id(due_s, period_s)
            due_s = (due_s // period_s + 1) * period_s
