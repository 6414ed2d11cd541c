# SPDX-License-Identifier: GPL-3.0-or-later
"""The numbers of a map, and the coordinates of its pixels."""

from __future__ import annotations

import dataclasses

import numpy as np

from ._field import Field
from ._scenario import Scenario
from ._token import TokenField
from ._zones import Zone

Extent = tuple[float, float, float, float]


@dataclasses.dataclass(frozen=True, kw_only=True, eq=False)
class Raster:
    """Values in rows from bottom to top and columns from left to right; NaN outside the area.

    On the ground, x runs along the array and y along broadside, both in metres. In range-angle
    coordinates x is the angle in degrees and y the range. ``range_m`` and ``angle_deg`` say where
    each value was taken: at the pixel's centre or, if a zone touches the pixel, at a better point.
    """

    scenario: Scenario
    area_m: tuple[float, float]
    coordinates: str
    quantity: str
    payload_bytes: int
    extent: Extent
    """The left, right, bottom and top edge, as Matplotlib's imshow takes them."""
    range_m: np.ndarray
    angle_deg: np.ndarray
    values: np.ndarray
    zones: list[Zone]


def values_of(
    field: Field, quantity: str, range_m: np.ndarray, sine: np.ndarray, payload_bytes: int
) -> np.ndarray:
    if quantity == "delivery":
        return field.delivery(range_m, sine, payload_bytes)
    if quantity == "margin" and isinstance(field, TokenField):
        return field.margin_deg(range_m, sine)
    return field.quick_ber(range_m, sine)


def pixel_centres(extent: Extent, rows: int, columns: int) -> list[np.ndarray]:
    x, y = np.linspace(*extent[:2], 2 * columns + 1), np.linspace(*extent[2:], 2 * rows + 1)
    return list(np.meshgrid(x[1::2], y[1::2]))


def to_plane(
    coordinates: str, range_m: np.ndarray, angle_deg: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    if coordinates != "ground":
        return angle_deg, range_m
    return range_m * np.sin(np.radians(angle_deg)), range_m * np.cos(np.radians(angle_deg))


def from_plane(coordinates: str, x: np.ndarray, y: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    return (np.hypot(x, y), np.degrees(np.arctan2(x, y))) if coordinates == "ground" else (y, x)
