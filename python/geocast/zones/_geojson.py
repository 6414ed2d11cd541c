# SPDX-License-Identifier: GPL-3.0-or-later
"""Reading GeoJSON (RFC 7946), and the forms of it that mapping programs write."""

from __future__ import annotations

import json
import math
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

import numpy as np
from shapely.geometry import LinearRing, Point, Polygon
from shapely.ops import unary_union

from .._values import folded, naming, number
from ..errors import InputError
from ..link import Link
from ._area import Area, feature_label
from ._sight import REACH_M

MAX_BYTES = 16 << 20
MAX_FEATURES = 256
MAX_VERTICES = 10_000
"""Of one feature."""
MAX_TOTAL_VERTICES = 100_000
MAX_PARTS = 64
_CIRCLE_SEGMENTS = 32  # For each quarter.
_NEARBY_M = 100 * REACH_M


def load(source: str | Path | Mapping[str, Any], link: Link) -> tuple[Area, ...]:
    """Return the features of a GeoJSON file, or of its parsed contents, on the link's plane.

    Each is a Polygon, a MultiPolygon or a Point with the property ``radius`` in metres, and has the
    property ``message``.
    """
    with naming("zones" if isinstance(source, Mapping) else source):
        if not link.plane.is_geographic:
            raise InputError("GeoJSON lies on the globe; give the first site's `at` as geo:LAT,LON")
        document = source if isinstance(source, Mapping) else _parse(Path(source))
        features = _features(document)
        reader = _Reader(link, document.get("crs"))
        return tuple(reader.area(count, each) for count, each in enumerate(features, 1))


def _parse(path: Path) -> dict[str, Any]:
    try:
        with path.open("rb") as file:
            data = file.read(MAX_BYTES + 1)
    except OSError as error:
        raise InputError(error.strerror) from None
    if len(data) > MAX_BYTES:
        raise InputError(f"larger than the limit of {MAX_BYTES >> 20} MiB")
    try:
        document = json.loads(data)  # Which tells UTF-8, 16 and 32 apart, with a mark or without.
    except UnicodeDecodeError:
        raise InputError("not UTF-8 text; save it as UTF-8") from None
    except (ValueError, RecursionError) as error:
        raise InputError(f"not JSON: {error}") from None
    if not isinstance(document, dict):
        raise InputError("not GeoJSON: it must be a FeatureCollection or a Feature")
    return document


def _features(document: Mapping[str, Any]) -> list[Any]:
    kind = folded(document.get("type"))
    if kind == "feature":
        return [document]
    if kind != "featurecollection":
        bare = "coordinates" in document or "geometries" in document
        cause = "a bare geometry has no message" if bare else "not GeoJSON"
        raise InputError(f"{cause}: it must be a FeatureCollection or a Feature")
    features = document.get("features")
    if not isinstance(features, list | tuple) or not features:
        raise InputError("has no features")
    if len(features) > MAX_FEATURES:
        raise InputError(f"has {len(features)} features; the limit is {MAX_FEATURES}")
    return list(features)


def _property(feature: Mapping[str, Any], key: str) -> Any:
    """A table that has been a shapefile may have its columns in capitals."""
    properties = feature.get("properties")
    if not isinstance(properties, Mapping):
        return None
    alike = (value for name, value in properties.items() if folded(name) == key)
    return properties[key] if key in properties else next(alike, None)


def _message(feature: Mapping[str, Any]) -> bytes:
    message = _property(feature, "message")
    if message is None or message == "":
        raise InputError("has no message; give it the property `message`")
    if isinstance(message, bool) or not isinstance(message, str | int | float):
        raise InputError("its message must be text")
    return str(message).encode("utf-8", "replace")


def _listed(value: object) -> list[Any]:
    if not isinstance(value, list | tuple) or not value:
        raise InputError("its coordinates are missing, or nested wrongly")
    return list(value)


def _to_wgs84(crs: Any) -> Any:
    """The `crs` member is from before RFC 7946. Whatever it names, x comes before y."""
    if crs is None:
        return None
    import pyproj

    try:
        properties = crs["properties"]
        name = properties.get("name") or f"EPSG:{properties['code']}"
        return pyproj.Transformer.from_crs(str(name)[:200], "EPSG:4326", always_xy=True)
    except (pyproj.exceptions.ProjError, TypeError, KeyError, AttributeError):
        raise InputError("crs: names no known reference system; save it in WGS 84") from None


class _Reader:
    def __init__(self, link: Link, crs: Any) -> None:
        self._plane = link.plane
        self._transformer = _to_wgs84(crs)
        self._vertices = self._total_vertices = 0

    def area(self, count: int, feature: Any) -> Area:
        name = _property(feature, "name") if isinstance(feature, Mapping) else None
        name = "" if name is None else str(name)
        with naming(feature_label(count, name)):
            if not isinstance(feature, Mapping):
                raise InputError("not a Feature")
            message, self._vertices = _message(feature), 0
            parts = []
            for part in self._polygons(feature.get("geometry"), _property(feature, "radius")):
                parts.append(part)
                if len(parts) > MAX_PARTS:
                    raise InputError(f"has more than the limit of {MAX_PARTS} polygons")
            return Area(shape=unary_union(parts), message=message, name=name, number=count)

    def _polygons(self, geometry: Any, radius: Any, nested: bool = False) -> Iterator[Any]:
        if not isinstance(geometry, Mapping):
            raise InputError("has no geometry")
        kind = folded(geometry.get("type"))
        if kind == "geometrycollection" and not nested:
            for member in _listed(geometry.get("geometries")):
                yield from self._polygons(member, radius, nested=True)
            return
        if kind not in ("polygon", "multipolygon", "point", "multipoint"):
            raise InputError(
                f"a {str(geometry.get('type'))[:30]} has no area; draw a Polygon, a MultiPolygon, "
                "or a Point with a radius"
            )
        coordinates = _listed(geometry.get("coordinates"))
        for part in coordinates if kind.startswith("multi") else [coordinates]:
            yield self._circle(part, radius) if kind.endswith("point") else self._polygon(part)

    def _circle(self, centre: Any, radius: Any) -> Any:
        if radius is None:
            raise InputError("a Point needs the property `radius`, in metres")
        with naming("radius"):
            radius_m = number(radius, "m", 1e-3, _NEARBY_M)
        return Point(self._project([centre])[0]).buffer(radius_m, _CIRCLE_SEGMENTS)

    def _polygon(self, rings: Any) -> Any:
        outline, *holes = (self._ring(ring) for ring in _listed(rings))
        # Holes that touch or overlap each other or the outline are plain enough in what they mean.
        polygon = outline.difference(unary_union(holes)) if holes else outline
        if not polygon.area > 0:
            raise InputError("its holes leave nothing; the first ring must be the outline")
        return polygon

    def _ring(self, positions: Any) -> Any:
        points = self._project(_listed(positions))
        if len(np.unique(points, axis=0)) < 3:
            raise InputError("a ring needs three different corners")
        if not LinearRing(points).is_simple:
            raise InputError("a ring crosses itself")
        return Polygon(points)

    def _project(self, positions: list[Any]) -> np.ndarray:
        self._vertices += len(positions)
        self._total_vertices += len(positions)
        if self._vertices > MAX_VERTICES:
            raise InputError(f"has more than the limit of {MAX_VERTICES} vertices; simplify it")
        if self._total_vertices > MAX_TOTAL_VERTICES:
            raise InputError(f"takes the file beyond the limit of {MAX_TOTAL_VERTICES} vertices")
        try:
            x, y = np.array([_listed(position)[:2] for position in positions], float).T
        except (ValueError, TypeError, OverflowError):
            raise InputError(
                "its coordinates are not pairs of numbers, or nested wrongly"
            ) from None
        if x.ndim != 1 or not np.isfinite([x, y]).all():
            raise InputError("its coordinates are not pairs of finite numbers")
        points = self._on_plane(x, y)
        if not (distance_m := np.hypot(*points.T).max()) <= REACH_M:
            if np.hypot(*self._on_plane(y, x).T).max() <= min(_NEARBY_M, distance_m / 10):
                raise InputError("latitude and longitude seem swapped; GeoJSON has longitude first")
            if not math.isfinite(distance_m):
                raise InputError(
                    "its coordinates are not longitude and latitude; save it in WGS 84"
                )
            if distance_m > _NEARBY_M:
                raise InputError(f"is out of reach, {distance_m / 1e3:.0f} km from the first site")
        return points

    def _on_plane(self, x: np.ndarray, y: np.ndarray) -> np.ndarray:
        longitude, latitude = self._transformer.transform(x, y) if self._transformer else (x, y)
        if not (np.all(np.abs(latitude) <= 90) and np.all(np.abs(longitude) <= 360)):
            return np.full((len(x), 2), np.inf)
        return np.column_stack(self._plane.from_globe(latitude, longitude))
