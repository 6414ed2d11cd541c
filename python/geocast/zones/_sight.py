# SPDX-License-Identifier: GPL-3.0-or-later
"""The two coordinates in which a link's boxes are rectangles, and the way back to the ground."""

from __future__ import annotations

import itertools
import math
from typing import Any

import numpy as np

from ..errors import InputError
from ..link import Link, Position
from ..link.token import size_limits
from ._area import polygons_of

REACH_M = 1000.0
"""A token's ranges do not repeat within this."""
WIDEST_ANGLE_DEG = 75.0
_OUTLINE_POINTS = 400


def outline_of(shape: Any) -> tuple[np.ndarray, np.ndarray]:
    """Return the corners of a shape's outlines, with points between them."""
    points: list[Any] = []
    for polygon in polygons_of(shape):
        corners = np.array(polygon.exterior.coords)[:, :2]
        along = np.r_[0, np.cumsum(np.hypot(*np.diff(corners, axis=0).T))]
        steps = np.linspace(0, along[-1], _OUTLINE_POINTS)
        points += [corners, np.column_stack([np.interp(steps, along, axis) for axis in corners.T])]
    east_m, north_m = np.vstack(points).T
    return east_m, north_m


def check_in_sight(link: Link, shape: Any) -> None:
    """Refuse a shape that some site cannot focus on."""
    outline = outline_of(shape)
    for number, site in enumerate(link.sites):
        array = f"the array of site {site.name}" if len(link.sites) > 1 else "the array"
        ahead_m = link.plane.across_and_ahead(*outline, number)[1]
        ranges_m, sines = link.plane.range_and_sine(*outline, number)
        if ranges_m.max() > REACH_M:
            raise InputError(
                f"is out of reach, {ranges_m.max():.0f} m from {array}; the limit is 1 km"
            )
        if ahead_m.min() <= 0:
            how = "lies" if ahead_m.max() <= 0 else "lies partly"
            raise InputError(f"{how} behind {array}, whose heading is {site.heading:g}\u00b0")
        if (angle_deg := math.degrees(math.asin(np.abs(sines).max()))) > WIDEST_ANGLE_DEG:
            raise InputError(
                f"is out of reach, {angle_deg:.0f}\u00b0 from the broadside of {array}; the limit "
                f"is {WIDEST_ANGLE_DEG:g}\u00b0"
            )


def sine_limits(link: Link, site: int, east_m: float, north_m: float) -> tuple[float, float]:
    """Return the least and greatest width of a box in sine, which is the same at any angle."""
    broadside = Position(link.plane.range_and_sine(east_m, north_m, site)[0], 0.0)
    least, most = size_limits(link.for_site(site), broadside)
    return tuple(2 * math.sin(math.radians(size.width_deg / 2)) for size in (least, most))  # type: ignore[return-value]


class RangeAndSine:
    """One site, whose boxes are bounded in sine and in range."""

    def __init__(self, link: Link, centre: tuple[float, float]) -> None:
        self._plane = link.plane
        least, most = size_limits(link)
        self.limits = sine_limits(link, 0, *centre), (least.depth_m, most.depth_m)

    def from_ground(self, east_m: Any, north_m: Any) -> tuple[Any, Any]:
        return self._plane.range_and_sine(east_m, north_m)[::-1]

    def to_ground(self, sine: np.ndarray, range_m: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Where the cone passes above the ground, this gives the nearest point below the array."""
        ahead_squared = range_m**2 * (1 - sine**2) - self._plane.rise_m() ** 2
        return self._plane.east_and_north(range_m * sine, np.sqrt(np.maximum(ahead_squared, 0)))


class TwoSines:
    """Several sites, of which the two whose bearings cross most squarely give the coordinates."""

    def __init__(self, link: Link, centre: tuple[float, float]) -> None:
        self._plane, self._centre = link.plane, centre
        bearings = [math.atan2(*np.subtract(centre, point)) for point in link.plane.site_points]
        self._sites = max(
            itertools.combinations(range(len(bearings)), 2),
            key=lambda pair: abs(math.sin(bearings[pair[0]] - bearings[pair[1]])),
        )
        self.limits = tuple(sine_limits(link, site, *centre) for site in self._sites)

    def from_ground(self, east_m: Any, north_m: Any) -> tuple[Any, Any]:
        first, second = (self._plane.range_and_sine(east_m, north_m, n)[1] for n in self._sites)
        return first, second

    def to_ground(self, first: np.ndarray, second: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """NaN where the bearings do not meet within reach. A cone's azimuth depends a little on
        the distance, so the two rays are crossed several times over."""
        plane = self._plane
        origins = [complex(*plane.site_points[site]) for site in self._sites]
        distances_m: list[Any] = [abs(complex(*self._centre) - origin) for origin in origins]
        with np.errstate(invalid="ignore", divide="ignore"):
            for _ in range(12):
                rays = []
                for site, sine, ground_m in zip(
                    self._sites, (first, second), distances_m, strict=True
                ):
                    azimuth = np.arcsin(sine * np.hypot(1, plane.rise_m(site) / ground_m))
                    rays.append(
                        1j * np.exp(-1j * (azimuth + math.radians(plane.headings_deg[site])))
                    )
                apart, crossing = origins[1] - origins[0], (rays[0].conj() * rays[1]).imag
                distances_m = [(np.conj(apart) * ray).imag / crossing for ray in rays[::-1]]
            met = np.all([(each > 0) & (each < 2 * REACH_M) for each in distances_m], axis=0)
        point = np.where(met, origins[0] + distances_m[0] * rays[0], complex(np.nan, np.nan))
        return point.real, point.imag


Sight = RangeAndSine | TwoSines
