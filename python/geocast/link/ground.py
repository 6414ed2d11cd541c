# SPDX-License-Identifier: GPL-3.0-or-later
"""Places on level ground, in metres east and north or by latitude and longitude."""

from __future__ import annotations

import re
from typing import NamedTuple

from .._files import plain_text
from .._values import naming, number
from ..errors import InputError
from .geometry import MAX_RANGE_M, Position

_COMPASS = re.compile(r"(.+?)\s*([EWNS])", re.IGNORECASE | re.DOTALL)
_FORMS = "55E,70N or geo:48.2010,16.3695"


class PlanePoint(NamedTuple):
    """Metres on the plane that a link's sites are given in."""

    east_m: float
    north_m: float

    def __str__(self) -> str:
        return f"{self.east_m:.12g}E,{self.north_m:.12g}N"


class GeoPoint(NamedTuple):
    """Degrees on WGS 84."""

    latitude_deg: float
    longitude_deg: float

    def __str__(self) -> str:
        return f"geo:{self.latitude_deg:.13g},{self.longitude_deg:.13g}"


class GroundPosition(Position):
    """A position that remembers its place, which range and angle cannot tell from its mirror."""

    place: PlanePoint | GeoPoint

    @classmethod
    def of(cls, position: Position, place: PlanePoint | GeoPoint) -> GroundPosition:
        result = cls(*position)
        result.place = place
        return result

    def __str__(self) -> str:
        return str(self.place) if hasattr(self, "place") else super().__str__()


def read_place(value: object) -> PlanePoint | GeoPoint | None:
    """Read ``55E,70N`` or an RFC 5870 ``geo:`` URI. Return None for a value of neither form."""
    if isinstance(value, PlanePoint | GeoPoint):
        return value
    if isinstance(value, GroundPosition):
        return getattr(value, "place", None)
    if isinstance(value, list | tuple) and all(isinstance(part, str) for part in value):
        value = ",".join(value)
    if not isinstance(value, str):
        return None
    text = plain_text(value).strip()
    if text[:4].lower() == "geo:":
        return _geo_point(text[4:])
    matches = [_COMPASS.fullmatch(part.strip()) for part in text.strip("[]()").split(",")]
    if not any(match and re.search(r"[\d.m]$", match[1]) for match in matches):
        return None
    axes = {"EW" if m[2].upper() in "EW" else "NS": m for m in matches if m}
    if len(matches) != 2 or len(axes) != 2:
        raise InputError(f"{text[:60]!r} is not a place like {_FORMS}")
    east_m, north_m = (
        number(axes[axis][1], "m", -MAX_RANGE_M, MAX_RANGE_M)
        * (1 if axes[axis][2].upper() == axis[0] else -1)
        for axis in ("EW", "NS")
    )
    return PlanePoint(east_m + 0.0, north_m + 0.0)


def require_place(value: object) -> PlanePoint | GeoPoint:
    """Read a place as ``read_place`` does, where bare numbers would be ambiguous."""
    if (place := read_place(value)) is None:
        raise InputError(f"{str(value)[:60]!r} is not a place like {_FORMS}")
    return place


def read_position(value: object) -> Position | PlanePoint | GeoPoint:
    """Read a position in any of its forms. ``Link.locate`` turns each into range and angle."""
    place = None if isinstance(value, Position) else read_place(value)
    return place or Position.parse(value)


def _geo_point(text: str) -> GeoPoint:
    """An altitude is passed over, since the ground is level; so is a map's query, such as ?z=17."""
    coordinates, *parameters = text.partition("?")[0].split(";")
    for parameter in parameters:
        name, _, system = parameter.partition("=")
        if name.strip().lower() == "crs" and system.strip().lower() != "wgs84":
            raise InputError(f"geo: the reference system must be wgs84, not {system[:30]!r}")
    numbers = coordinates.split(",")
    if len(numbers) not in (2, 3):
        raise InputError("geo: takes LATITUDE,LONGITUDE, with points as decimal marks")
    with naming("latitude"):
        latitude_deg = number(numbers[0], "deg", -90, 90)
    with naming("longitude"):
        return GeoPoint(latitude_deg, number(numbers[1], "deg", -180, 180))
