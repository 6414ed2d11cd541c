# SPDX-License-Identifier: GPL-3.0-or-later
"""How sites that have only their computers' clocks in common share the air."""

from __future__ import annotations

import dataclasses
import math
from collections.abc import Iterable

from ..link import Link
from ..link.framing import MAX_PAYLOAD_BYTES, burst_symbols

GUARD_S = 0.06
"""Ends each turn: 50 ms between two computers' clocks, and 5 ms at each for reading its radio's."""

_STEP_S = 0.125  # A power of two, so that turns begin at exact floats even at Unix times.
_SOUNDING_BYTES = 256
_MESSAGE_SHARE = 0.75  # Of a turn's air time. The rest is for soundings and ramps.


@dataclasses.dataclass(frozen=True)
class Turns:
    """From time 0 on, each site in the link's order has a turn of ``turn_s``, round and round."""

    site: int
    sites: int
    turn_s: float

    @classmethod
    def of(cls, link: Link, site: int) -> Turns:
        """A turn holds the longest frame. It depends on the link alone, so all sites agree."""
        array = link.for_site(0)
        symbols = burst_symbols(array, MAX_PAYLOAD_BYTES)
        symbols += burst_symbols(array, _SOUNDING_BYTES, sounding=True)
        needed_s = symbols / link.symbol_rate / _MESSAGE_SHARE + GUARD_S
        return cls(site, len(link.sites), math.ceil(needed_s / _STEP_S) * _STEP_S)

    @property
    def cycle_s(self) -> float:
        return self.sites * self.turn_s

    @property
    def open_s(self) -> float:
        """The part of its turn in which a site may send."""
        return self.turn_s - GUARD_S

    def wait_s(self, time_s: float, duration_s: float) -> float:
        """Return how long a burst that is ready at ``time_s`` must wait for a turn with room."""
        into_turn_s = (time_s - self.site * self.turn_s) % self.cycle_s
        return 0.0 if into_turn_s + duration_s <= self.open_s else self.cycle_s - into_turn_s

    def cycles_for(self, durations_s: Iterable[float]) -> int:
        """Return the cycles that a site needs for these frames, with time left for soundings."""
        cycles, room_s = 0, 0.0
        for duration_s in durations_s:
            if duration_s > room_s:
                cycles, room_s = cycles + 1, _MESSAGE_SHARE * self.open_s
            room_s -= duration_s
        return cycles
