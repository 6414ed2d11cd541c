# SPDX-License-Identifier: GPL-3.0-or-later
"""Telling a gap in a stream from a time that was only rounded."""

from __future__ import annotations

import math

from ..link import Time
from ..link.framing import SAME_TIME_S


def follows_on(stated: Time, expected: Time, step_s: float = 0.0) -> bool:
    """Whether a time, rounded to ``step_s``, confirms the one that counting samples gives.

    The count starts from a rounded time too, so the two may be nearly a whole step apart.
    """
    return abs(stated.since(expected)) < max(step_s - SAME_TIME_S, SAME_TIME_S)


def rounding_step_s(time: Time) -> float:
    """Return the step of the usual rounding that a time shows: to a microsecond, a nanosecond or
    one double of seconds. A time that shows none gives 0."""
    steps = (1e-6, 1e-9, math.ulp(time.seconds + time.fraction))
    shown = (step for step in steps if abs(math.remainder(time.fraction, step)) < 1e-12)
    return max(shown, default=0.0)
