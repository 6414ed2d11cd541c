# SPDX-License-Identifier: GPL-3.0-or-later
"""A receiver's place, counted from the target."""

from __future__ import annotations

from typing import NamedTuple

from ..._values import items, number
from ...errors import InputError
from ...link import Position
from ...link.geometry import MAX_RANGE_M


class Shift(NamedTuple):
    range_m: float = 0.0
    angle_deg: float = 0.0

    @classmethod
    def parse(cls, value: object) -> Shift:
        """Read and check ``"METRES,DEGREES"`` or a pair of numbers."""
        if len(pair := items(value)) != 2:
            raise InputError(f"a shift is METRES,DEGREES, such as 3.2,0; got {len(pair)} values")
        return cls(number(pair[0], "m", -MAX_RANGE_M, MAX_RANGE_M), number(pair[1], "deg", -90, 90))

    def of(self, target: Position) -> Position:
        """Return the shifted position. Past the array's axis, angles run back from 90 degrees."""
        if not any(self):
            return target  # With its place on the ground, which may lie behind the array.
        angle_deg = target.angle_deg + self.angle_deg
        if abs(angle_deg) > 90:
            angle_deg = (180 if angle_deg > 0 else -180) - angle_deg
        try:
            return Position.parse((target.range_m + self.range_m, angle_deg))
        except InputError as error:
            raise InputError(f"shift: from {target}: {error}") from None
