# SPDX-License-Identifier: GPL-3.0-or-later
"""How a map lays out a link: along its array, or north up if it has sites."""

from __future__ import annotations

import dataclasses
from typing import Any

import numpy as np

from ..link import Link, Position
from ..link.geometry import MAX_RANGE_M, MIN_RANGE_M
from ..link.ground import GeoPoint, PlanePoint, read_place
from ..planning import Scenario
from ..planning._field import Field
from ..planning._raster import from_plane, to_plane
from ..planning._token import field_of

Seen = tuple[Field, np.ndarray, np.ndarray]
"""An array's field, with the range and the sine at which it sees some points."""


class AlongArray:
    """Antenna 0 is the origin, and broadside is up. Nothing lies behind the array."""

    labels = ("along the array (m)", "broadside (m)")
    least_y_m = 0.0

    def __init__(self, scenario: Scenario) -> None:
        self.scenario, self.link = scenario, scenario.link
        self.fields = [field_of(dataclasses.replace(scenario, link=it)) for it in self._arrays()]

    def _arrays(self) -> list[Link]:
        return [self.link]

    def point(self, position: object) -> tuple[float, float]:
        x, y = to_plane("ground", *np.array(self.link.locate(position)))
        return float(x), float(y)

    def position(self, x: float, y: float, like: object) -> Any:
        """Return the position of a point, if possible in the form of another."""
        range_m, angle_deg = from_plane("ground", np.array(x), np.array(max(y, 0)))
        return Position(float(np.clip(range_m, 0.01, MAX_RANGE_M)), float(angle_deg))

    def seen(self, x: Any, y: Any) -> list[Seen]:
        range_m, angle_deg = from_plane("ground", np.asarray(x), np.asarray(y))
        return [(self.fields[0], np.maximum(range_m, MIN_RANGE_M), np.sin(np.radians(angle_deg)))]

    def antennas(self) -> np.ndarray:
        """Return their x and their y."""
        return np.array([self.link.positions_m, [0] * self.link.antennas])


class NorthUp(AlongArray):
    """The plane that the sites stand on."""

    labels = ("east (m)", "north (m)")
    least_y_m = -MAX_RANGE_M

    def _arrays(self) -> list[Link]:
        return [self.link.for_site(site) for site in range(len(self.link.sites))]

    def point(self, position: object) -> tuple[float, float]:
        return self.link.plane.point(position)

    def position(self, x: float, y: float, like: object) -> Any:
        if isinstance(read_place(like), GeoPoint):
            return GeoPoint(*self.link.plane.to_globe(x, y))
        return PlanePoint(x, y)

    def seen(self, x: Any, y: Any) -> list[Seen]:
        views = (self.link.plane.range_and_sine(x, y, site) for site in range(len(self.fields)))
        return [
            (field, np.maximum(range_m, MIN_RANGE_M), sine)
            for field, (range_m, sine) in zip(self.fields, views, strict=True)
        ]

    def antennas(self) -> np.ndarray:
        across_m, sites = np.array(self.link.positions_m), range(len(self.fields))
        return np.hstack([self.link.plane.east_and_north(across_m, 0, site) for site in sites])


def ground_of(scenario: Scenario) -> AlongArray:
    return (NorthUp if scenario.link.sites else AlongArray)(scenario)
