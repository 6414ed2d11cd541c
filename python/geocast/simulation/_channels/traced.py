# SPDX-License-Identifier: GPL-3.0-or-later
"""Receivers that each have their own echoes, as a ray tracer finds them."""

from __future__ import annotations

import cmath
import math
from typing import NamedTuple

import numpy as np

from ...errors import InputError
from ...link import SPEED_OF_LIGHT, Link, Position, Ray
from ...link.geometry import MIN_RANGE_M

NEARBY_M = 10.0


class Echo(NamedTuple):
    """A ray, and where it comes from as the receiver sees it; None is from the array."""

    ray: Ray
    arrival_deg: float | None = None  # An azimuth, from broadside towards antenna 1.
    elevation_deg: float = 0.0


class TracedReceiver(NamedTuple):
    """One receiver of a ray file. Its height counts from the array's, so it is often negative."""

    position: Position
    height_m: float
    direct_gain: float
    echoes: tuple[Echo, ...]

    def rays_at(self, at: Position, link: Link, doppler_hz: float) -> list[Ray]:
        """Return the echoes for a receiver nearby, at the same height.

        Each comes from a mirror image of the array, which stays where it is. That is exact for
        flat walls. Its departure keeps its angle to the line of sight, as the ground's does.
        """
        here, there = _point_m(self.position, self.height_m), _point_m(at, self.height_m)
        turn_deg = at.angle_deg - self.position.angle_deg
        rays = []
        for ray, arrival_deg, elevation_deg in self.echoes:
            length_m = self.position.range_m + SPEED_OF_LIGHT * ray.delay_s
            moved_m, approach = length_m + at.range_m - self.position.range_m, 1.0
            if arrival_deg is not None:
                to_image = here + length_m * _direction(arrival_deg, elevation_deg) - there
                moved_m = max(math.hypot(*to_image), at.range_m)
                approach = -(to_image @ there) / (moved_m * math.hypot(*there))
            delay_s = max(moved_m - at.range_m, 0) / SPEED_OF_LIGHT
            spreading = (length_m / self.position.range_m) / (moved_m / at.range_m)
            turn = cmath.rect(spreading, -2 * math.pi * link.carrier * (delay_s - ray.delay_s))
            angle_deg = math.remainder(ray.angle_deg + turn_deg, 360)
            shift_hz = ray.doppler_hz + doppler_hz * float(approach)
            rays.append(Ray(delay_s, angle_deg, ray.gain * turn, shift_hz))
        return rays

    def rays_moved(self, at: Position, link: Link, doppler_hz: float) -> list[Ray]:
        """Return the echoes as if this receiver, with all its surroundings, were at the target."""
        turn_deg = link.target.angle_deg - self.position.angle_deg
        range_m = max(self.position.range_m + at.range_m - link.target.range_m, MIN_RANGE_M)
        return [
            ray._replace(angle_deg=math.remainder(ray.angle_deg + turn_deg, 360))
            for ray in self.rays_at(Position(range_m, at.angle_deg - turn_deg), link, doppler_hz)
        ]


class ReceiverSet(tuple[TracedReceiver, ...]):
    """The receivers of a ray file, in its order."""

    __slots__ = ()

    def of_draw(self, draw: int) -> TracedReceiver:
        return self[draw % len(self)]

    def lent_to(self, draw: int, site: int, sites: int) -> TracedReceiver:
        """Return another receiver for each of several sites, paired anew in each round."""
        return self.of_draw(draw + site * (len(self) // sites + draw // len(self)))

    def serving(self, target: Position, at: Position, draw: int) -> TracedReceiver:
        """Return the receiver nearest the target or, far from that one, nearest the position."""
        found = self._nearest(target, draw)
        if _distance_m(found.position, target) > NEARBY_M:
            raise InputError(
                f"rays: no receiver lies within {NEARBY_M:g} m of the target; "
                f"the nearest is at {found.position}"
            )
        return found if _distance_m(found.position, at) <= NEARBY_M else self._nearest(at, draw)

    def _nearest(self, to: Position, draw: int) -> TracedReceiver:
        # Receivers on several floors can share a position; then the draw's own comes first.
        return min((self.of_draw(draw), *self), key=lambda it: _distance_m(it.position, to))


def _distance_m(a: Position, b: Position) -> float:
    return abs(a.range_m - cmath.rect(b.range_m, math.radians(b.angle_deg - a.angle_deg)))


def _point_m(at: Position, height_m: float) -> np.ndarray:
    """Return the place along the array, towards broadside, and up."""
    along_m = at.range_m * math.sin(math.radians(at.angle_deg))
    radius_m = at.range_m * math.cos(math.radians(at.angle_deg))
    up_m = min(max(height_m, -radius_m), radius_m)  # Too near to be that low: straight below.
    return np.array([along_m, math.sqrt(radius_m**2 - up_m**2), up_m])


def _direction(azimuth_deg: float, elevation_deg: float) -> np.ndarray:
    azimuth, elevation = math.radians(azimuth_deg), math.radians(elevation_deg)
    level = math.cos(elevation)
    return np.array([level * math.sin(azimuth), level * math.cos(azimuth), math.sin(elevation)])
