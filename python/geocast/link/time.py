# SPDX-License-Identifier: GPL-3.0-or-later
"""Absolute time with sub-nanosecond precision."""

from __future__ import annotations

import math
from typing import NamedTuple

from .._values import decimal, items, number, whole
from ..errors import InputError

_MAX_SECONDS = 2.5e11  # The year 9892: still a date that SigMF can write.


class Time(NamedTuple):
    """Whole seconds and a fraction, as in gr-uhd's tags. One float is 70 m coarse at Unix times."""

    seconds: int
    fraction: float = 0.0

    @classmethod
    def parse(cls, value: object) -> Time:
        """Read a number of seconds, its text (every digit is kept) or (seconds, fraction)."""
        if isinstance(value, tuple | list):
            pair = items(value)
            if len(pair) != 2:
                raise InputError("a time is a number of seconds, or (seconds, fraction)")
            return cls(whole(pair[0], -_MAX_SECONDS, _MAX_SECONDS)).plus(number(pair[1], "s"))
        number(value, "s", 0, _MAX_SECONDS)
        exact = decimal(value, "s")
        return cls(int(exact)).plus(float(exact % 1))

    def plus(self, seconds: float) -> Time:
        """Return the time that is ``seconds`` later."""
        carry, fraction = divmod(self.fraction + math.fmod(seconds, 1.0), 1.0)
        if fraction == 1.0:  # What divmod makes of a tiny negative sum.
            carry, fraction = carry + 1, 0.0
        return Time(self.seconds + int(seconds) + int(carry), fraction)

    def after_samples(self, count: int, sample_rate: float) -> Time:
        """Return the time ``count`` samples later, at full precision for any count."""
        seconds, rest = divmod(count, sample_rate)
        return Time(self.seconds + int(seconds), self.fraction).plus(rest / sample_rate)

    def since(self, earlier: Time) -> float:
        """Return the seconds from ``earlier`` to this time."""
        return (self.seconds - earlier.seconds) + (self.fraction - earlier.fraction)

    def __str__(self) -> str:
        picoseconds = self.seconds * 10**12 + round(self.fraction * 1e12)
        seconds, rest = divmod(abs(picoseconds), 10**12)
        return f"{'-' if picoseconds < 0 else ''}{seconds}.{rest:012d}"
