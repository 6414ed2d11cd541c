# SPDX-License-Identifier: GPL-3.0-or-later
"""Antenna positions for several sites, or for drawn shapes. All sites get the same array."""

from __future__ import annotations

import dataclasses
import math
from collections.abc import Sequence
from typing import Any

import numpy as np
from shapely.geometry import Point

from .. import planning
from .._values import naming
from ..errors import InputError
from ..link import Link, Position
from ..link.geometry import ZoneSize
from ..link.ground import PlanePoint
from ..link.token import zone_size
from ..planning import Design, NoDesignError
from ..planning._placement import SECTOR_DEG
from ..planning._sites import SitesField
from ._area import Area
from ._cover import cover
from ._crossing import Crossing, crossing, middle_of
from ._sight import check_in_sight

_NARROWINGS = (0.7, 0.5, 0.35)
_MISS_POINTS = 8000
_PROBE = (0, 0.5, 2, 8)  # Any array would do.
_SIZE_TRIES = 3
_SIZE_RESERVE = 0.99


def design(
    link: Link,
    areas: Sequence[Area] = (),
    max_size: object = None,
    *,
    seed: int = 0,
    **options: Any,
) -> Design:
    """Return the link with antenna positions that suit all its sites. Raises NoDesignError.

    With several sites, ``max_size`` is the metres across the zone and the degrees of each bearing.
    With ``areas`` the array grows until it draws them, under the ``options`` of ``cover``;
    a target that lies in none of them moves to the middle of the first.
    """
    if link.focus != "token":
        raise InputError("zones: need a link with focus token")
    _ = link.plane  # A link with no site is refused here.
    with naming("max-size"):
        size = None if max_size is None else ZoneSize.parse(max_size)
    if not areas:
        return _for_target(link, size, seed)
    for area in areas:
        with naming(area):
            check_in_sight(link, area.shape)
    if not link.needs_shared_time and len(link.sites) == 1:
        cover(link, areas[0])  # Which says why no array will do.
    if not any(area.shape.intersects(Point(link.plane.point(link.target))) for area in areas):
        link = link.replace(target=PlanePoint(*(round(m, 2) for m in middle_of(areas[0].shape))))
    return _for_shapes(link, areas, size, seed, options)


def _for_shapes(
    link: Link, areas: Sequence[Area], size: ZoneSize | None, seed: int, options: dict[str, Any]
) -> Design:
    """Start from the design for the target, and narrow it while that helps the worst shape."""
    found = first = _for_target(link, size, seed)
    depth_m, width_deg = zone_size(first.link.for_site(_most_oblique(link)))
    best, best_fit, refusal = None, 0.0, ""
    for narrowing in (1, *_NARROWINGS):
        try:
            if narrowing < 1:
                narrower = ZoneSize(depth_m, float(f"{narrowing * width_deg:.3g}"))
                found = _for_target(link.replace(zone_size=narrower), None, seed)
            covers = [cover(found.link, area, **options) for area in areas]
        except NoDesignError:
            break
        except InputError as error:
            if not str(error).startswith(tuple(map(str, areas))):  # No shape is at fault.
                raise
            refusal = str(error)
            continue
        if not any(each.warnings for each in covers):
            return found
        if (fit := min(each.fit for each in covers)) <= best_fit:
            break
        best, best_fit = found, fit
    if best is None:
        raise NoDesignError(f"{refusal}; use more --antennas")
    return best


def _for_target(link: Link, size: ZoneSize | None, seed: int) -> Design:
    if len(link.sites) == 1:
        return planning.design(link, max_size=size, seed=seed)
    if size is None:
        return _placed(link, None, seed)
    width_deg = min(size.width_deg, _width_for_deg(link, size.depth_m))
    for _ in range(_SIZE_TRIES):
        width_deg = math.floor(1e4 * width_deg) / 1e4
        try:
            found = _placed(link, ZoneSize(size.depth_m, width_deg), seed)
        except NoDesignError as error:
            raise NoDesignError(
                f"that size takes bearings of {width_deg:.2g}\u00b0: {error} and metres"
                if str(error).endswith("degrees")
                else str(error)
            ) from None
        if (length_m := crossing(found.link).length_m) <= size.depth_m:
            return found
        width_deg *= _SIZE_RESERVE * size.depth_m / length_m
    raise NoDesignError(f"the zone stays {length_m:.3g} m across; move the sites, or allow more")


def _width_for_deg(link: Link, length_m: float) -> float:
    """Return the width of bearings whose crossing is this long, which is nearly in proportion."""
    probe = link.replace(antennas=len(_PROBE), positions=_PROBE, zone_size=None)
    probe_deg = zone_size(probe.for_site(_most_oblique(link))).width_deg
    found = crossing(probe.replace(zone_size=(1, probe_deg)))
    if found.is_clipped or not found.length_m:
        raise NoDesignError("the bearings do not cross at the target; put a site to one side")
    return _SIZE_RESERVE * probe_deg * length_m / found.length_m


def _most_oblique(link: Link) -> int:
    """An array is widest at the site that sees the target farthest from broadside."""
    return max(range(len(link.sites)), key=lambda n: abs(link.locate(link.target, n).angle_deg))


def _placed(link: Link, size: ZoneSize | None, seed: int) -> Design:
    array = link.for_site(_most_oblique(link))
    # Close to a long array its bearing repeats, but only a crossing makes a ghost.
    around_m = array.target.range_m / 2, array.target.range_m * 2
    placed = planning.design(array, around_m, size, seed=seed)
    link = link.replace(positions=placed.link.positions, zone_size=placed.link.zone_size)
    found, field = crossing(link), SitesField.of(link)
    if found.zone.is_empty:
        raise NoDesignError("the target is outside its own zone; use --steering spherical")
    miss_deg, miss = _nearest_miss(field)
    return dataclasses.replace(
        placed,
        link=link,
        zone=_as_seen(field, found),
        nearest_miss=miss,
        nearest_miss_ber=miss and 0.5,
        nearest_miss_margin_deg=miss_deg,
    )


def _as_seen(field: SitesField, found: Crossing) -> planning.Zone:
    """Return the crossing in range and angle from the first site."""
    link = field.link
    corners = [link.locate(PlanePoint(*corner)) for corner in found.zone.exterior.coords]
    ranges_m, angles_deg = zip(*corners, strict=True)
    target = link.plane.point(link.target)
    return planning.Zone(
        is_target=True,
        range_m=link.target.range_m,
        angle_deg=link.target.angle_deg,
        ber=float(field.ber_at(*target)),
        range_span_m=(min(ranges_m), max(ranges_m)),
        angle_span_deg=(min(angles_deg), max(angles_deg)),
        is_clipped=found.is_clipped,
        margin_deg=float(field.margins_deg(*target).min()),
    )


def _nearest_miss(field: SitesField) -> tuple[float | None, Position | None]:
    """It lies on one site's bearing, where another's comes nearest to repeating."""
    link, plane = field.link, field.link.plane
    target, misses = complex(*plane.point(link.target)), []
    for origin in (complex(*point) for point in plane.site_points):
        places = origin + (target - origin) * np.geomspace(0.05, 10, _MISS_POINTS)
        at = places.real, places.imag
        searched, beyond = np.ones(len(places), bool), np.zeros(len(places), bool)
        for number, own in enumerate(field.fields):
            range_m, sine = plane.range_and_sine(*at, number)
            searched &= plane.across_and_ahead(*at, number)[1] > 0
            searched &= np.abs(sine) <= math.sin(math.radians(SECTOR_DEG))
            beyond |= np.abs(own.phases_rad(range_m, sine) - own.biases_rad).max(0) > math.pi
        margins_deg = np.where(searched & beyond, field.margins_deg(*at).min(0), -np.inf)
        if np.isfinite(margins_deg[best := margins_deg.argmax()]):
            place = PlanePoint(round(float(at[0][best]), 3), round(float(at[1][best]), 3))
            misses.append((float(margins_deg[best]), link.locate(place)))
    return max(misses) if misses else (None, None)
