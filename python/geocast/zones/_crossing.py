# SPDX-License-Identifier: GPL-3.0-or-later
"""Where the bearings of several sites cross: at the target, and in ghosts."""

from __future__ import annotations

import dataclasses
import math
from typing import Any

import numpy as np
from scipy.spatial.distance import pdist
from shapely.geometry import Point, Polygon

from ..link import Link
from ..link.ground import PlanePoint
from ..link.token import zone_size
from ..planning import NotApplicableError
from ..planning._sites import SitesField, crossing_angle_deg
from ._area import polygons_of
from ._boxes import Beam, footprint
from ._sight import REACH_M

SEARCHED_M = 2 * REACH_M
_JOINT_M = 1e-5  # Closes the rounding between ground in front of an array and ground behind it.
_SLIVER_M2 = 1e-4


@dataclasses.dataclass(frozen=True, kw_only=True)
class Ghost:
    """Ground away from the target on which the message decodes too."""

    shape: Any = dataclasses.field(repr=False)
    place: PlanePoint
    margin_deg: float
    mirrored: tuple[str, ...]
    """The sites that it lies behind."""
    repeated: tuple[str, ...]
    """The sites whose bearing repeats towards it."""


@dataclasses.dataclass(frozen=True, kw_only=True)
class Crossing:
    """The zone of several sites. Its shapes are Shapely's, in metres east and north."""

    zone: Any = dataclasses.field(repr=False)
    """Empty if the target does not decode."""
    ghosts: tuple[Ghost, ...]
    """The nearest to the target first."""
    angle_deg: float
    """Between the two bearings that cross most squarely."""
    is_clipped: bool
    """Whether the zone goes on beyond the 2 km that are searched."""

    @property
    def area_m2(self) -> float:
        return self.zone.area

    @property
    def length_m(self) -> float:
        """The longest way across the zone."""
        return 0.0 if self.zone.is_empty else float(pdist(self._hull).max())

    @property
    def width_m(self) -> float:
        """The narrowest gap that the zone would pass through."""
        if self.zone.is_empty:
            return 0.0
        corners = self._hull @ [1, 1j]
        sides = np.exp(1j * np.angle(np.diff(corners)))
        return float(np.ptp((corners / sides[:, None]).imag, axis=1).min())

    @property
    def _hull(self) -> np.ndarray:
        return np.array(self.zone.convex_hull.exterior.coords)


def crossing(link: Link) -> Crossing:
    """Return the zone at the target of a link with several sites, and every ghost within 2 km."""
    if len(link.sites) < 2:
        raise NotApplicableError("site: it takes two bearings to cross; use planning.find_zones")
    field, target = SitesField.of(link), link.plane.point(link.target)
    if max(each.link.target.range_m for each in field.fields) >= SEARCHED_M:
        raise NotApplicableError(f"target: must be within {SEARCHED_M:g} m of every site")
    box = tuple(Beam(each.link.target, zone_size(each.link)) for each in field.fields)
    front, mirror, _ = footprint(link, box)
    everywhere = front.buffer(_JOINT_M, 1).union(mirror.buffer(_JOINT_M, 1))
    pieces = sorted(polygons_of(everywhere.simplify(2 * _JOINT_M)), key=Point(target).distance)
    zone = pieces.pop(0) if pieces and pieces[0].intersects(Point(target)) else Polygon()
    return Crossing(
        zone=zone,
        ghosts=tuple(_ghost(field, piece) for piece in pieces if piece.area > _SLIVER_M2),
        angle_deg=float(crossing_angle_deg(link, *target)),
        is_clipped=not zone.is_empty and _farthest_m(link, zone) > 0.999 * SEARCHED_M,
    )


def middle_of(shape: Any) -> PlanePoint:
    """Return the centroid or, if that is outside the shape, a point within it."""
    point = shape.centroid if shape.contains(shape.centroid) else shape.representative_point()
    return PlanePoint(point.x, point.y)


def _farthest_m(link: Link, polygon: Any) -> float:
    east_m, north_m = np.array(polygon.exterior.coords).T
    sites = range(len(link.sites))
    return max(float(link.plane.range_and_sine(east_m, north_m, n)[0].max()) for n in sites)


def _ghost(field: SitesField, shape: Any) -> Ghost:
    plane, place = field.link.plane, middle_of(shape)
    mirrored, repeated = [], []
    for number, (site, own) in enumerate(zip(plane.sites, field.fields, strict=True)):
        if plane.across_and_ahead(*place, number)[1] < 0:
            mirrored.append(site.name)
        seen = np.array(plane.range_and_sine(*place, number))[:, None]
        if np.abs(own.phases_rad(*seen) - own.biases_rad).max() > math.pi:
            repeated.append(site.name)
    return Ghost(
        shape=shape,
        place=place,
        margin_deg=float(field.margins_deg(*place).min()),
        mirrored=tuple(mirrored),
        repeated=tuple(repeated),
    )
