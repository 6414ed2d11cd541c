# SPDX-License-Identifier: GPL-3.0-or-later
"""Positions on the ground."""

from __future__ import annotations

from typing import NamedTuple

from .._values import items, naming, number
from ..errors import InputError

SPEED_OF_LIGHT = 299_792_458.0
MIN_RANGE_M = 1e-3
MAX_RANGE_M = 1e6


class Position(NamedTuple):
    """Metres from the reference antenna, and degrees from broadside towards antenna 1."""

    range_m: float
    angle_deg: float

    @classmethod
    def parse(cls, value: object) -> Position:
        """Read and check ``"RANGE,ANGLE"`` or a pair of numbers."""
        if isinstance(value, cls) and hasattr(value, "place"):
            return value  # A link has checked it, and it keeps its place on the ground.
        if getattr(value, "_fields", cls._fields)[0] in ("east_m", "latitude_deg"):
            raise InputError(f"{value}: only a link with a site can tell its range and angle")
        pair = items(value)
        if len(pair) != 2:
            raise InputError(f"a position is RANGE,ANGLE, such as 100,-15; got {len(pair)} values")
        with naming("range"):
            range_m = number(pair[0], "m", MIN_RANGE_M, MAX_RANGE_M)
        with naming("angle"):
            return cls(range_m, number(pair[1], "deg", -90, 90))

    def __str__(self) -> str:
        return f"{self.range_m:.6g} m, {self.angle_deg:.4g}\u00b0"


class ZoneSize(NamedTuple):
    """A zone's full depth and width about its target."""

    depth_m: float
    width_deg: float

    @classmethod
    def parse(cls, value: object) -> ZoneSize:
        """Read and check ``"METRES,DEGREES"`` or a pair of numbers."""
        pair = items(value)
        if len(pair) != 2:
            raise InputError(f"a size is METRES,DEGREES, such as 3.2,2.3; got {len(pair)} values")
        with naming("depth"):
            depth_m = number(pair[0], "m", MIN_RANGE_M, MAX_RANGE_M)
        with naming("width"):
            return cls(depth_m, number(pair[1], "deg", 1e-6, 180))


class Ray(NamedTuple):
    """An echo: its delay after the direct path, and its angle of departure from broadside.

    The gain is complex, and relative to a free direct path from the reference antenna.
    """

    delay_s: float
    angle_deg: float
    gain: complex
    doppler_hz: float = 0.0
