# SPDX-License-Identifier: GPL-3.0-or-later
"""A box as each site sends it, and the ground on which it then decodes."""

from __future__ import annotations

import functools
import math
from typing import Any, NamedTuple

import numpy as np
from shapely.geometry import Polygon
from shapely.ops import unary_union

from ..link import Link, Position
from ..link.geometry import MIN_RANGE_M, ZoneSize
from ..link.token import size_limits
from ..planning._token import TokenField
from ._area import polygons_of
from ._rectangles import Rectangle
from ._sight import REACH_M, Sight

_SIDE_POINTS = 24
_SCAN_STEP_RAD = math.radians(5)


class Beam(NamedTuple):
    """One site's frame for a box."""

    target: Position
    zone_size: ZoneSize


Box = tuple[Beam, ...]


def box_of(link: Link, sight: Sight, rectangle: Rectangle) -> Box:
    """Return the beam from each site that just holds a rectangle."""
    if len(link.sites) == 1:
        return (_beam(link.for_site(0), rectangle.second, rectangle.first),)
    ground = sight.to_ground(*np.meshgrid(*(np.linspace(*ends, 3) for ends in rectangle)))
    beams = []
    for site in range(len(link.sites)):
        ranges_m, sines = link.plane.range_and_sine(*ground, site)
        spans = [(np.nanmin(values), np.nanmax(values)) for values in (ranges_m, sines)]
        beams.append(_beam(link.for_site(site), *spans))
    return tuple(beams)


def _beam(array: Link, ranges_m: tuple[float, float], sines: tuple[float, float]) -> Beam:
    left_deg, right_deg = np.degrees(np.arcsin(np.clip(sines, -1, 1)))
    near_m, far_m = ranges_m
    target = Position(max(float(near_m + far_m) / 2, MIN_RANGE_M), float(left_deg + right_deg) / 2)
    least, most = size_limits(array, target)
    size = np.clip((far_m - near_m, right_deg - left_deg), least, most)
    return Beam(target, ZoneSize(*size.tolist()))


def field_of_beam(link: Link, site: int, beam: Beam) -> TokenField:
    return TokenField.of(link.for_site(site).replace(**beam._asdict()))


class Footprint(NamedTuple):
    front: Any
    """In front of every array."""
    mirror: Any
    """Behind one or more of them."""
    has_ghosts: bool
    """Whether an array's bearing repeats, so that the front has further pieces."""


def footprint(link: Link, box: Box) -> Footprint:
    fronts, both, has_ghosts = [], [], False
    for site, beam in enumerate(box):
        field = field_of_beam(link, site, beam)
        lobes = _lobes(field)
        has_ghosts |= len(lobes) > 1
        front, back = (
            unary_union([_sector(link, site, field, lobe, side) for lobe in lobes])
            for side in (1, -1)
        )
        fronts.append(front)
        both.append(back if len(box) == 1 else front.union(back))
    front, everywhere = (
        unary_union(polygons_of(functools.reduce(lambda a, b: a.intersection(b), shapes)))
        for shapes in (fronts, both)
    )
    if len(box) > 1:  # The piece in front comes out of both, but for rounding.
        everywhere = everywhere.difference(front.buffer(1e-6))
    return Footprint(front, everywhere, has_ghosts)


def _lobes(field: TokenField) -> np.ndarray:
    """Return the spans of sine in which the token is right, at the target's range."""
    swing_rad = 2 * np.abs(field.path_lag_rad(field.places_m)).max()
    sines = np.linspace(-1, 1, min(int(swing_rad / _SCAN_STEP_RAD) + 256, 200_000))
    sines = np.sort(np.r_[sines, field.target_sine])
    margins = field.margin_deg(np.full_like(sines, field.link.target.range_m), sines)
    at = np.flatnonzero((margins[1:] > 0) != (margins[:-1] > 0))
    edges = sines[at] - margins[at] * np.diff(sines)[at] / np.diff(margins)[at]
    return np.r_[[-1] * int(margins[0] > 0), edges, [1] * int(margins[-1] > 0)].reshape(-1, 2)


def _sector(link: Link, site: int, field: TokenField, lobe: np.ndarray, side: int) -> Any:
    """Return the ground between two cones and two ranges, ahead of the array or behind it."""
    array, rise_m = field.link, abs(link.plane.rise_m(site))
    target_m = array.target.range_m
    near_m, far_m = rise_m, 2 * REACH_M
    if array.needs_shared_time and array.zone_size:
        near_m, far_m = (target_m + sign * array.zone_size.depth_m / 2 for sign in (-1, 1))
    near_m = max(near_m, rise_m, MIN_RANGE_M)
    if far_m <= near_m:
        return Polygon()
    ranges_m = np.geomspace(near_m, far_m, _SIDE_POINTS * (1 if array.needs_shared_time else 8))

    # A side keeps the finest antenna's extra path, which near the array is not quite one sine.
    place_m = float(field.places_m[0, 0])
    extra_m = np.sqrt(target_m**2 - 2 * target_m * place_m * lobe + place_m**2) - target_m
    left, right = (
        np.clip((place_m**2 - 2 * ranges_m * each - each**2) / (2 * ranges_m * place_m), -1, 1)
        for each in extra_m
    )
    arc = 2 * _SIDE_POINTS
    far_arc, near_arc = (
        np.sin(np.linspace(math.asin(start), math.asin(stop), arc))
        for start, stop in ((left[-1], right[-1]), (right[0], left[0]))
    )
    sines = np.r_[left, far_arc, right[::-1], near_arc]
    ranges_m = np.r_[ranges_m, [far_m] * arc, ranges_m[::-1], [near_m] * arc]
    ground_m = np.sqrt(np.maximum(ranges_m**2 - rise_m**2, 0))
    across_m = np.clip(ranges_m * sines, -ground_m, ground_m)
    ahead_m = side * np.sqrt(np.maximum(ground_m**2 - across_m**2, 0))
    return Polygon(np.column_stack(link.plane.east_and_north(across_m, ahead_m, site))).buffer(0)
