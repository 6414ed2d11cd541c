# SPDX-License-Identifier: GPL-3.0-or-later
"""The two parts of the ground that a map opens on."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np
from shapely.geometry import Point

from ..link import Link
from ._area import polygons_of
from ._layers import Layer

Bounds = tuple[float, float, float, float]
"""West, south, east and north, in metres."""

_PADDING = 0.1
_LEAST_M = 0.5


def whole_view(link: Link, layers: Sequence[Layer]) -> Bounds:
    """Return the sites and all that decodes."""
    shapes = [shape for layer in layers for shape in (layer.served, layer.mirror)]
    return _around([*shapes, *_wanted(link, layers), *map(Point, link.plane.site_points)])


def near_view(link: Link, layers: Sequence[Layer], *, with_sites: bool = False) -> Bounds:
    """Return the drawn shapes, or the target's zone."""
    sites = map(Point, link.plane.site_points) if with_sites else ()
    return _around([*_wanted(link, layers), *sites])


def target_zone(link: Link, layer: Layer) -> Any:
    """Return the piece of a layer that holds the link's target, or None."""
    target = Point(link.plane.point(link.target))
    pieces = polygons_of(layer.served) + polygons_of(layer.mirror)
    return next(filter(target.intersects, pieces), None)


def _wanted(link: Link, layers: Sequence[Layer]) -> list[Any]:
    if layers[0].shape is not None:
        return [layer.shape for layer in layers]
    target = Point(link.plane.point(link.target))
    return [target_zone(link, layers[0]) or target.buffer(link.target.range_m / 10)]


def _around(shapes: Iterable[Any]) -> Bounds:
    bounds = np.array([shape.bounds for shape in shapes if not shape.is_empty])
    low, high = bounds[:, :2].min(0), bounds[:, 2:].max(0)
    padding = _PADDING * max((high - low).max(), _LEAST_M)
    west, south, east, north = np.r_[low - padding, high + padding].tolist()
    return west, south, east, north
