# SPDX-License-Identifier: GPL-3.0-or-later
"""Where a link's arrays stand, and how each of them sees the ground."""

from __future__ import annotations

import dataclasses
import math
from collections.abc import Mapping, Sequence
from functools import cached_property
from typing import Any

from .._terminal import printable
from .._values import choice, folded, keyed, naming, number
from ..errors import InputError
from . import framing
from .geometry import Position
from .ground import GeoPoint, GroundPosition, PlanePoint, read_place, require_place

RECEIVER_HEIGHT_M = 1.5
MAX_HEIGHT_M = 1e5
_MOST_APART_M = 1e5  # Beyond this the ground is far from flat.


@dataclasses.dataclass(frozen=True, kw_only=True)
class Site:
    """One array: where antenna 0 stands, how high, and the heading of its broadside.

    ``at`` is ``"55E,70N"`` or ``"geo:LAT,LON"``. The heading is in degrees clockwise from north,
    and antenna 1 is to the right of someone who looks along it.
    """

    name: str = ""
    at: Any = "0E,0N"
    height: float = RECEIVER_HEIGHT_M
    heading: float = 0.0

    def __post_init__(self) -> None:
        readers = {
            "name": _name,
            "at": require_place,
            "height": lambda value: number(value, "m", 0, MAX_HEIGHT_M),
            "heading": lambda value: number(value, "deg", -360, 360),
        }
        for key, read in readers.items():
            with naming(key):
                object.__setattr__(self, key, read(getattr(self, key)))

    def _stored_keys(self) -> dict[str, Any]:
        return vars(self) | {"at": str(self.at)}


def _name(value: object) -> str:
    name = str(value).strip()
    if isinstance(value, bool) or not isinstance(value, str | int):
        raise InputError("must be text in quotes")
    if printable(name) != name:
        raise InputError("must be one line, with no control characters")
    if len(name) > 64:
        raise InputError("must have at most 64 characters")
    return name


def mirror_warning(link: Any, site: int = 0) -> str | None:
    """Say so if a link's target lies behind an array, which then also serves its mirror image."""
    place = read_place(link.target)
    if place and link.plane.across_and_ahead(*link.plane.point(place), site)[1] < 0:
        return "the target lies behind the array, in a mirror zone; turn the site's heading"
    return None


def read_sites(value: object) -> tuple[Site, ...]:
    """Read Site objects, or the tables of a link file. One without a name gets its number."""
    given = [value] if isinstance(value, Site | Mapping) else value
    if isinstance(given, str) or not isinstance(given, Sequence):
        raise InputError("site: must be tables, each under a line [[site]]")
    if given and len(given) > framing.MAX_PARTS:
        raise InputError(f"site: a link has at most {framing.MAX_PARTS}, not {len(given)}")
    sites: list[Site] = []
    for count, item in enumerate(given, 1):
        with naming(f"site {count}"):
            keys = [field.name for field in dataclasses.fields(Site)]
            site = item if isinstance(item, Site) else Site(**keyed(item, keys))
            site = dataclasses.replace(site, name=site.name or str(count))
            if any(folded(other.name) == folded(site.name) for other in sites):
                raise InputError(f"the name {site.name!r} is taken")
        sites.append(site)
    return tuple(sites)


@dataclasses.dataclass(frozen=True)
class Plane:
    """Level ground with sites on it. Where the first is given as ``geo:``, it is the origin.

    A site is given by its number, from 0. All but ``locate`` and ``point`` take arrays too.
    """

    sites: tuple[Site, ...]
    receiver_height_m: float = RECEIVER_HEIGHT_M

    def check(self) -> None:
        for count, point in enumerate(self.site_points):
            for other, earlier in zip(self.sites, self.site_points[:count], strict=False):
                if not 0 < (apart_m := math.dist(point, earlier)) <= _MOST_APART_M:
                    cause = f"{apart_m / 1e3:.0f} km from" if apart_m else "in the same place as"
                    raise InputError(f"site {self.sites[count].name}: stands {cause} {other.name}")

    @property
    def is_geographic(self) -> bool:
        """Whether the plane is tied to the globe."""
        return isinstance(self.sites[0].at, GeoPoint)

    @cached_property
    def site_points(self) -> tuple[PlanePoint, ...]:
        first, *others = self.sites
        points = [PlanePoint(0.0, 0.0) if self.is_geographic else first.at]
        for site in others:
            with naming(f"site {site.name}"):
                points.append(self.point(site.at))
        return tuple(points)

    @cached_property
    def headings_deg(self) -> tuple[float, ...]:
        """Each site's heading on the plane, whose north is true north only at the origin."""
        headings = [self.sites[0].heading]
        for site, point in zip(self.sites[1:], self.site_points[1:], strict=True):
            convergence_deg = 0.0
            if self.is_geographic:
                place = self.to_globe(*point)
                convergence_deg = self._projection.get_factors(*place[::-1]).meridian_convergence
            headings.append(site.heading - convergence_deg)
        return tuple(headings)

    def site_number(self, site: int | str) -> int:
        """Return the number of the site with this name."""
        names = [each.name for each in self.sites]
        if isinstance(site, int) and 0 <= site < len(names):
            return site
        return names.index(choice(site, names, "site"))

    def from_globe(self, latitude_deg: Any, longitude_deg: Any) -> tuple[Any, Any]:
        """Return metres east and north."""
        return self._projection(longitude_deg, latitude_deg)

    def to_globe(self, east_m: Any, north_m: Any) -> tuple[Any, Any]:
        """Return latitude and longitude."""
        return self._projection(east_m, north_m, inverse=True)[::-1]

    def across_and_ahead(self, east_m: Any, north_m: Any, site: int = 0) -> tuple[Any, Any]:
        """Return metres along the array, and along its heading: negative behind it."""
        origin, heading = self.site_points[site], math.radians(self.headings_deg[site])
        east_m, north_m = east_m - origin.east_m, north_m - origin.north_m
        cos, sin = math.cos(heading), math.sin(heading)
        return east_m * cos - north_m * sin, east_m * sin + north_m * cos

    def east_and_north(self, across_m: Any, ahead_m: Any, site: int = 0) -> tuple[Any, Any]:
        """Undo ``across_and_ahead``."""
        origin, heading = self.site_points[site], math.radians(self.headings_deg[site])
        cos, sin = math.cos(heading), math.sin(heading)
        return (
            origin.east_m + across_m * cos + ahead_m * sin,
            origin.north_m - across_m * sin + ahead_m * cos,
        )

    def rise_m(self, site: int = 0) -> float:
        """Return how far a site's array is above the receivers."""
        return self.sites[site].height - self.receiver_height_m

    def range_and_sine(self, east_m: Any, north_m: Any, site: int = 0) -> tuple[Any, Any]:
        """Return the slant range, and the sine of the angle, which is a cone about the array."""
        across_m, ahead_m = self.across_and_ahead(east_m, north_m, site)
        range_m = (across_m**2 + ahead_m**2 + self.rise_m(site) ** 2) ** 0.5
        return range_m, across_m / (range_m + (range_m == 0))

    def point(self, position: object) -> PlanePoint:
        """Return the place of any position. Range and angle lie in front of the first site."""
        place = read_place(position)
        if isinstance(place, GeoPoint):
            return PlanePoint(*self.from_globe(*place))
        if place is not None:
            return place
        at = Position.parse(position)
        angle = math.radians(at.angle_deg)
        ahead_squared = (at.range_m * math.cos(angle)) ** 2 - self.rise_m() ** 2
        if ahead_squared < 0:
            raise InputError(f"{at} does not reach the ground from the height of the first site")
        return PlanePoint(*self.east_and_north(at.range_m * math.sin(angle), ahead_squared**0.5))

    def locate(self, position: object, site: int = 0) -> Position:
        """Return the range and angle of any position, as a site sees it."""
        place = read_place(position)
        if place is None and site == 0:
            return Position.parse(position)
        point = self.point(position)
        range_m, sine = self.range_and_sine(*point, site)
        with naming(f"{place or point} from site {self.sites[site].name}"):
            if isinstance(place, GeoPoint) and range_m > _MOST_APART_M:
                self._refuse_far(place, range_m)
            seen = Position.parse((range_m, math.degrees(math.asin(max(-1, min(sine, 1))))))
        return GroundPosition.of(seen, place or point) if site == 0 else seen

    def _refuse_far(self, place: GeoPoint, range_m: float) -> None:
        latitude_deg, longitude_deg = place
        swapped = abs(longitude_deg) <= 90 and (
            math.hypot(*self.from_globe(longitude_deg, latitude_deg)) < _MOST_APART_M
        )
        hint = "; latitude and longitude seem to be swapped" if swapped else ""
        raise InputError(f"lies {range_m / 1e3:.0f} km away{hint}")

    @cached_property
    def _projection(self) -> Any:
        """Azimuthal equidistant, so that distances and bearings from the first site are true."""
        if not self.is_geographic:
            raise InputError("a geo: position needs the first site's `at` as geo:LAT,LON too")
        import pyproj

        latitude_deg, longitude_deg = self.sites[0].at
        return pyproj.Proj(proj="aeqd", lat_0=latitude_deg, lon_0=longitude_deg, ellps="WGS84")
