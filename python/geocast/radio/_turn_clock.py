# SPDX-License-Identifier: GPL-3.0-or-later
"""A site's turns, which go by its computer's clock, as samples of its radio."""

from __future__ import annotations

import math

from .._sending.turns import Turns
from ..link import Time
from ._device import Usrp

_COMPARE_EVERY_S = 0.5
_LONGEST_READING_S = 0.008  # A comparison is wrong by at most half the time that it took.
_FIRST_TRIES = 50


class TurnClock:
    """Compares the two clocks again and again: a crystal 2 ppm off is 50 ms out in seven hours."""

    def __init__(self, turns: Turns, usrp: Usrp) -> None:
        self.turns, self._usrp = turns, usrp
        took_s = math.inf
        for _ in range(_FIRST_TRIES):
            if (reading := self._compare())[0] < took_s:
                took_s, self._ahead_s = reading
            if took_s <= _LONGEST_READING_S:
                break
        self._compared_s = self.now_s()

    def now_s(self) -> float:
        """Read the computer's clock."""
        return self._usrp.computer_time_s()

    def poll(self) -> None:
        if abs((now_s := self.now_s()) - self._compared_s) >= _COMPARE_EVERY_S:
            took_s, ahead_s = self._compare()
            if took_s <= _LONGEST_READING_S:
                self._ahead_s, self._compared_s = ahead_s, now_s

    def on_computer(self, time: Time) -> float:
        return time.seconds + time.fraction + self._ahead_s

    def on_radio(self, time_s: float) -> Time:
        return Time(0).plus(time_s - self._ahead_s)

    def first_in_turn(self, ready: int, samples: int) -> int:
        """Return the first sample from ``ready`` on at which a burst of this length may begin."""
        grid = self._usrp.grid
        time_s = self.on_computer(grid.time_of(ready))
        return ready + grid.count(self.turns.wait_s(time_s, samples / grid.rate))

    def _compare(self) -> tuple[float, float]:
        """Return how long it took, and how far the computer's clock is ahead of the radio's."""
        before_s, radio, after_s = self.now_s(), self._usrp.now(), self.now_s()
        return abs(after_s - before_s), (before_s + after_s) / 2 - radio.seconds - radio.fraction
