# SPDX-License-Identifier: GPL-3.0-or-later
"""Every zone in an area, with its best point and its size."""

from __future__ import annotations

import dataclasses
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ..link import Link, Position
from ._field import Field
from ._scenario import Scenario, area_of
from ._search import Grid
from ._token import TokenField, field_of

_BISECTIONS = 13
_PROBES = np.linspace(-1, 1, 9)


@dataclasses.dataclass(frozen=True, kw_only=True)
class Zone:
    """Connected ground whose BER is at most the link's threshold, or whose token is right.

    A ghost's position is its best point; the target zone's is the target, if that decodes.
    """

    is_target: bool
    range_m: float
    angle_deg: float
    ber: float
    range_span_m: tuple[float, float]
    angle_span_deg: tuple[float, float]
    is_clipped: bool
    """Whether it goes on beyond the nearest or the farthest range searched."""
    margin_deg: float | None = None
    """For a token link: how much farther the worst slot could turn at the position."""

    @property
    def position(self) -> Position:
        return Position(self.range_m, self.angle_deg)

    @property
    def radial_width_m(self) -> float:
        return self.range_span_m[1] - self.range_span_m[0]

    @property
    def angular_width_deg(self) -> float:
        return self.angle_span_deg[1] - self.angle_span_deg[0]


class Survey(NamedTuple):
    """The zones, and the ranges and sines of points that cover them."""

    zones: list[Zone]
    ranges_m: np.ndarray
    sines: np.ndarray


def find_zones(link: Link | Scenario, area_m: object = None) -> list[Zone]:
    """Return the target's zone, then every ghost by range, at all angles.

    ``area_m`` is the nearest and the farthest range: by default, from a twentieth of the target's
    range to ten times it.
    """
    field = field_of(link)
    return survey(Grid(field, area_of(field.link, area_m))).zones


def survey(grid: Grid) -> Survey:
    cells = grid.candidates()
    if not cells.size:
        return Survey([], np.empty(0), np.empty(0))
    centres = cells + 0.5
    costs = _cost(grid, centres)
    labels = grid.labels(cells, costs <= 0)

    def label_at(points: np.ndarray) -> np.ndarray:
        index = grid.index(cells, grid.cell_of(points))
        return np.where(index < 0, -1, labels[index])

    best = best_points(grid, centres[:, _least_of_each(labels, costs)], label_at)
    real = _cost(grid, best) <= 0
    if not real.any():
        return Survey([], np.empty(0), np.empty(0))

    kept = real[labels]
    cells, labels, best = cells[:, kept], np.cumsum(real)[labels[kept]] - 1, best[:, real]
    inside = costs[kept] <= 0
    points = np.hstack([best, cells[:, inside] + 0.5])
    owners = np.append(np.arange(best.shape[1]), labels[inside])
    low, high = (
        np.array([_edges(grid, cells, labels, points, owners, axis, sign) for axis in (0, 1)])
        for sign in (-1, 1)
    )
    target = _target_label(grid, cells, labels, best)
    zones = [
        _zone(grid, n == target, *z) for n, z in enumerate(zip(best.T, low.T, high.T, strict=True))
    ]
    zones.sort(key=lambda zone: (not zone.is_target, zone.range_m, zone.angle_deg))
    return Survey(zones, *grid.position(*points))


def best_points(
    grid: Grid, starts: np.ndarray, label_at: Callable[[np.ndarray], np.ndarray] | None = None
) -> np.ndarray:
    """Return the best point within a few cells of each start, and with its label."""
    steps = np.array(np.meshgrid(_PROBES, _PROBES)).reshape(2, 1, -1)
    points, each = starts, np.arange(starts.shape[1])
    for reach in (4, 4, 2, 1, 1 / 2, 1 / 4, 1 / 16, 1 / 64):
        tried = np.clip(points[:, :, None] + reach * steps, 0, np.reshape(grid.shape, (2, 1, 1)))
        costs = _cost(grid, tried)
        if label_at:
            costs[label_at(tried) != label_at(starts)[:, None]] = np.inf
        points = tried[:, each, costs.argmin(-1)]
    return points


def _cost(grid: Grid, points: np.ndarray) -> np.ndarray:
    return grid.field.cost(*grid.position(*points))


def _least_of_each(labels: np.ndarray, values: np.ndarray) -> np.ndarray:
    """Return, for labels 0, 1, ..., the index of the least value."""
    order = np.lexsort((values, labels))
    return order[np.diff(labels[order], prepend=-1) > 0]


def _edges(
    grid: Grid,
    cells: np.ndarray,
    labels: np.ndarray,
    points: np.ndarray,
    owners: np.ndarray,
    axis: int,
    sign: int,
) -> np.ndarray:
    """Return how far each zone reaches one way: between its last good point and its last cell."""
    inner = points[axis, _least_of_each(owners, -sign * points[axis])]
    walls = cells[axis] + (sign > 0)
    outer = walls[_least_of_each(labels, -sign * walls)].astype(float)
    tip = sign * (walls - inner[labels]) >= 0
    across, labels = cells[1 - axis, tip], labels[tip]
    first, last = (
        across[_least_of_each(labels, across)],
        across[_least_of_each(labels, -across)] + 1,
    )
    each = np.arange(len(inner))

    def decodes_somewhere(along: np.ndarray) -> np.ndarray:
        middle, reach = (first + last) / 2, (last - first) / 2
        for _ in range(5):
            tried = np.empty((2, len(along), len(_PROBES)))
            tried[axis], tried[1 - axis] = (
                along[:, None],
                middle[:, None] + np.outer(reach, _PROBES),
            )
            costs = _cost(grid, tried)
            middle, reach = tried[1 - axis, each, costs.argmin(-1)], reach / 4
        return costs.min(-1) <= 0

    inner = np.where(decodes_somewhere(outer), outer, inner)
    for _ in range(_BISECTIONS):
        middle = (inner + outer) / 2
        good = decodes_somewhere(middle)
        inner, outer = np.where(good, middle, inner), np.where(good, outer, middle)
    return inner


def _aim(field: Field) -> tuple[float, float]:
    return field.link.target.range_m + field.shift_m, field.target_sine


def _target_label(grid: Grid, cells: np.ndarray, labels: np.ndarray, best: np.ndarray) -> int:
    """Return the label of the zone that is aimed for, or -1."""
    aim_m, aim_sine = _aim(grid.field)
    if grid.area_m[0] <= aim_m <= grid.area_m[1]:
        found = labels[(np.abs(cells.T + 0.5 - grid.place(aim_m, aim_sine)) <= 0.5).all(1)]
    elif aim_m > 0:
        # The aim is outside the area, but its zone may reach in: all the way there must decode.
        ranges_m, sines = grid.position(*best)
        way = np.sqrt(np.linspace(0, 1, 24))[:, None]
        decodes = grid.field.decodes(
            aim_m + way * (ranges_m - aim_m), aim_sine + way * (sines - aim_sine)
        )
        found = np.flatnonzero(decodes.all(0))
    else:
        return -1
    return int(found[0]) if found.size else -1


def _zone(grid: Grid, is_target: bool, best: np.ndarray, low: np.ndarray, high: np.ndarray) -> Zone:
    field = grid.field
    ranges_m, sines = grid.position(*np.transpose([best, low, high]))
    (range_m, near_m, far_m), angles = ranges_m.tolist(), np.degrees(np.arcsin(sines)).tolist()
    ber = float(field.quick_ber(range_m, sines[0]))
    aim_m, aim_sine = _aim(field)
    if is_target and near_m <= aim_m <= far_m and field.decodes(aim_m, aim_sine):
        range_m, sines[0], angles[0] = aim_m, aim_sine, field.link.target.angle_deg
        ber = float(field.ber(aim_m, aim_sine))
    return Zone(
        is_target=is_target,
        range_m=range_m,
        angle_deg=angles[0],
        ber=ber,
        range_span_m=(near_m, far_m),
        angle_span_deg=(angles[1], angles[2]),
        is_clipped=bool(low[0] == 0 or high[0] == grid.shape[0]),
        margin_deg=float(field.margin_deg(range_m, sines[0]))
        if isinstance(field, TokenField)
        else None,
    )
