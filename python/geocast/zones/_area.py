# SPDX-License-Identifier: GPL-3.0-or-later
"""A shape on the ground with its message."""

from __future__ import annotations

import dataclasses
from typing import Any

import numpy as np
import shapely

from .._terminal import printable
from ..errors import InputError
from ..link import framing


@dataclasses.dataclass(frozen=True, kw_only=True)
class Area:
    """A Shapely polygon or multipolygon, in metres east and north on a link's plane."""

    shape: Any
    message: bytes
    name: str = ""
    number: int = 1
    """Its place in its file, which keeps it apart from another area with the same message."""

    def __post_init__(self) -> None:
        if isinstance(self.message, str):
            object.__setattr__(self, "message", self.message.encode("utf-8", "replace"))
        if not 1 <= len(self.message) <= framing.MAX_PAYLOAD_BYTES:
            most = framing.MAX_PAYLOAD_BYTES
            raise InputError(f"a message has from 1 to {most} bytes, not {len(self.message)}")
        if not getattr(self.shape, "area", 0) > 0 or not self.shape.is_valid:
            raise InputError("the shape must be a valid polygon with an area")

    def __str__(self) -> str:
        return feature_label(self.number, self.name)


def feature_label(number: int, name: str) -> str:
    return f"feature {number}" + (f" ({printable(name[:60])})" if name else "")


def polygons_of(shape: Any) -> list[Any]:
    """Return the polygons in any geometry."""
    if hasattr(shape, "geoms"):
        return [polygon for part in shape.geoms for polygon in polygons_of(part)]
    return [shape] if shape.geom_type == "Polygon" and not shape.is_empty else []


def contains(shape: Any, east_m: np.ndarray, north_m: np.ndarray) -> np.ndarray:
    if shape.is_empty:
        return np.zeros(np.shape(east_m), bool)
    if hasattr(shapely, "contains_xy"):
        return shapely.contains_xy(shape, east_m, north_m)
    from shapely import vectorized  # Before Shapely 2.

    return vectorized.contains(shape, east_m, north_m)
