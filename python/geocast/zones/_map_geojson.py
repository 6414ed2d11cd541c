# SPDX-License-Identifier: GPL-3.0-or-later
"""Writing a map as GeoJSON (RFC 7946), coloured by the simplestyle properties."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np
from shapely import affinity
from shapely.geometry import Polygon, box
from shapely.geometry.polygon import orient

from ..link import Link
from ..link.sites import Plane
from ._area import polygons_of
from ._layers import Layer

FILE_VERSION = 1
_DECIMALS = 9  # A tenth of a millimetre.
_DETAIL_M = 1e-3
_OPACITIES = {"served": 0.45, "mirror": 0.15, "shape": 0.0}


def feature_collection(link: Link, layers: Sequence[Layer]) -> dict[str, Any]:
    plane, features = link.plane, []
    properties: dict[str, Any]
    for layer in layers:
        for role, opacity in _OPACITIES.items():
            shape = getattr(layer, role)
            if shape is None or not (polygons := _on_globe(plane, shape)):
                continue
            properties = {"role": role, "name": layer.name, "message": layer.message}
            properties |= {**(layer.facts if role == "served" else {}), "area_m2": shape.area}
            properties |= {"fill": layer.colour, "fill-opacity": opacity}
            properties["stroke"] = "#222222" if role == "shape" else layer.colour
            features.append(_feature("MultiPolygon", polygons, properties))
    for site, point in zip(link.sites, plane.site_points, strict=True):
        properties = {"role": "site", "name": site.name}
        properties |= {"height_m": site.height, "heading_deg": site.heading}
        features.append(_feature("Point", _position(plane, point), properties))
    if layers[0].shape is None:
        target = _position(plane, plane.point(link.target))
        features.append(_feature("Point", target, {"role": "target", "name": "target"}))
    return {"type": "FeatureCollection", "geocast_version": FILE_VERSION, "features": features}


def _feature(kind: str, coordinates: list[Any], properties: dict[str, Any]) -> dict[str, Any]:
    geometry = {"type": kind, "coordinates": coordinates}
    return {"type": "Feature", "properties": properties, "geometry": geometry}


def _position(plane: Plane, point: tuple[float, float]) -> list[float]:
    return [round(degrees, _DECIMALS) for degrees in plane.to_globe(*point)[::-1]]


def longitudes_and_latitudes(plane: Plane, points: np.ndarray) -> np.ndarray:
    """Longitudes run on past 180 degrees, so that they have no jump near the first site."""
    latitudes, longitudes = plane.to_globe(*points.T)
    origin = plane.sites[0].at.longitude_deg
    return np.column_stack([origin + (longitudes - origin + 180) % 360 - 180, latitudes])


def _on_globe(plane: Plane, shape: Any) -> list[Any]:
    """Return polygons that are cut at the antimeridian, with their outlines anticlockwise."""
    pieces = []
    for polygon in polygons_of(shape.simplify(_DETAIL_M)):
        outline, *holes = (
            longitudes_and_latitudes(plane, points).round(_DECIMALS) for points in rings_of(polygon)
        )
        whole = Polygon(outline, holes).buffer(0)  # Rounding can fold a sliver over.
        if np.abs(outline[:, 0]).max() <= 180:
            pieces += polygons_of(whole)
            continue
        for turn in (-360, 0, 360):
            moved = affinity.translate(whole, turn)
            pieces += polygons_of(moved.intersection(box(-180, -90, 180, 90)))
    return [[ring.round(_DECIMALS).tolist() for ring in rings_of(piece)] for piece in pieces]


def rings_of(shape: Any) -> list[np.ndarray]:
    """Return the corners of each outline, anticlockwise, and of its holes, clockwise."""
    return [
        np.array(ring.coords)[:, :2]
        for polygon in map(orient, polygons_of(shape))
        for ring in (polygon.exterior, *polygon.interiors)
    ]
