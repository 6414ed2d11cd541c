# SPDX-License-Identifier: GPL-3.0-or-later
"""Covering a shape with few rectangles: each is the best one that is left."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from ._area import contains
from ._sight import Sight, outline_of

_PADDING = 0.04
_OVERLAP_BONUS = 1e-3  # Of two rectangles that gain the same, the larger leaves no seam.
_FORBIDDEN = 1e4  # Times the area of the shape.
_LEAST_GAIN = 5e-4  # Of the area of the shape.


class Rectangle(NamedTuple):
    """The two ends of each of a sight's coordinates."""

    first: tuple[float, float]
    second: tuple[float, float]


class Raster:
    """One polygon on a grid in a sight's coordinates, with the ground area of each cell."""

    def __init__(self, sight: Sight, polygon: Any, allowed: Any, cells: int) -> None:
        """With ``allowed``, a rectangle must lie within that shape."""
        self.sight = sight
        self.edges, self.spans = [], []
        for values, (least, most) in zip(
            sight.from_ground(*outline_of(polygon)), sight.limits, strict=True
        ):
            half = max(np.ptp(values), least) * (0.5 + _PADDING)
            middle = (values.min() + values.max()) / 2
            self.edges.append(np.linspace(middle - half, middle + half, cells + 1))
            step = 2 * half / cells
            fewest = max(math.ceil(least / step), 1)
            self.spans.append((fewest, max(min(int(most / step), cells), fewest)))
        east_m, north_m = sight.to_ground(*np.meshgrid(*self.edges, indexing="ij"))
        on_ground = np.isfinite(east_m)
        corners = np.where(on_ground, east_m + 1j * north_m, 0)

        def share_inside(shape: Any) -> np.ndarray:
            return _cell_means(contains(shape, corners.real, corners.imag) & on_ground)

        diagonals = corners[1:, 1:] - corners[:-1, :-1], corners[1:, :-1] - corners[:-1, 1:]
        usable = _cell_means(on_ground) == 1
        areas = usable * np.abs((diagonals[0].conj() * diagonals[1]).imag) / 2
        self.inside_m2 = areas * share_inside(polygon)
        self.outside_m2 = areas - self.inside_m2
        self.forbidden = ~usable if allowed is None else share_inside(allowed) < 1


def _cell_means(corners: np.ndarray) -> np.ndarray:
    corners = corners.astype(float)
    return (corners[1:, 1:] + corners[1:, :-1] + corners[:-1, 1:] + corners[:-1, :-1]) / 4


class _Search:
    """The best rectangle of a raster, by Kadane's method for every pair of rows at once."""

    def __init__(self, raster: Raster, spill_cost: float) -> None:
        self.raster = raster
        cells = len(raster.inside_m2)
        self._values = raster.inside_m2 - spill_cost * raster.outside_m2
        self._values[raster.forbidden] = -_FORBIDDEN * raster.inside_m2.sum() / cells
        self._open = np.ones((cells, cells), bool)
        firsts, ends = np.triu_indices(cells + 1, 1)
        fewest, most = raster.spans[0]
        keep = (fewest <= ends - firsts) & (ends - firsts <= most)
        self._firsts, self._ends = firsts[keep], ends[keep]
        self._gains = np.zeros(len(self._firsts))
        self._update(np.ones(len(self._firsts), bool))

    def _update(self, stale: np.ndarray) -> None:
        sums = np.pad(self._values.cumsum(0).cumsum(1), ((1, 0), (1, 0)))
        running = sums[self._ends[stale]] - sums[self._firsts[stale]]
        fewest, most = self.raster.spans[1]
        starts = running[:, : running.shape[1] - fewest]
        if most < len(self._values):
            from scipy.ndimage import minimum_filter1d

            size = most - fewest + 1
            least = minimum_filter1d(starts, size, axis=1, mode="nearest", origin=(size - 1) // 2)
        else:
            least = np.minimum.accumulate(starts, axis=1)
        self._gains[stale] = (running[:, fewest:] - least).max(axis=1)

        best = self._gains.argmax()
        running = sums[self._ends[best]] - sums[self._firsts[best]]
        columns = np.arange(len(running))
        lengths = columns - columns[:, None]
        gains = np.where(
            (fewest <= lengths) & (lengths <= most), running - running[:, None], -np.inf
        )
        start, end = np.unravel_index(gains.argmax(), gains.shape)
        self._cells = slice(self._firsts[best], self._ends[best]), slice(start, end)
        fresh = self._open[self._cells]
        self.inside_m2 = (self.raster.inside_m2[self._cells] * fresh).sum()
        self.outside_m2 = (self.raster.outside_m2[self._cells] * fresh).sum()
        self.gain = gains.max()

    def take(self) -> Rectangle:
        rows, columns = cells = self._cells
        self._open[cells] = False
        self._values[cells] = _OVERLAP_BONUS * self.raster.inside_m2[cells]
        self._update((self._firsts < rows.stop) & (self._ends > rows.start))
        first, second = self.raster.edges
        return Rectangle(
            (first[rows.start], first[rows.stop]), (second[columns.start], second[columns.stop])
        )


class Choice(NamedTuple):
    rectangles: list[tuple[Sight, Rectangle]]
    fit: float
    """Intersection over union, as the rasters tell it."""


def choose_rectangles(
    rasters: Sequence[Raster], spill_cost: float, wanted_fit: float, most: int
) -> Choice:
    """Take rectangles until they fit, and until each polygon that can have one has one."""
    searches = [_Search(raster, spill_cost) for raster in rasters]
    untouched = set(searches)
    total_m2 = max(sum(raster.inside_m2.sum() for raster in rasters), 1e-12)
    inside_m2 = outside_m2 = 0.0
    rectangles: list[tuple[Sight, Rectangle]] = []
    while len(rectangles) < most:
        fitted = inside_m2 >= wanted_fit * (total_m2 + outside_m2)
        worthwhile = [
            search
            for search in searches
            if search.gain > 0
            and search.inside_m2 > _LEAST_GAIN * search.raster.inside_m2.sum()
            and (search in untouched or not fitted)
        ]
        if not worthwhile:
            break
        best = max(worthwhile, key=lambda search: (search in untouched, search.gain))
        untouched.discard(best)
        inside_m2, outside_m2 = inside_m2 + best.inside_m2, outside_m2 + best.outside_m2
        rectangles.append((best.raster.sight, best.take()))
    return Choice(rectangles, inside_m2 / (total_m2 + outside_m2))
