# SPDX-License-Identifier: GPL-3.0-or-later
"""Branch and bound: discard every part of an area where nothing can decode."""

from __future__ import annotations

import math
from functools import cached_property

import numpy as np
from scipy.sparse import bmat, csr_matrix
from scipy.sparse.csgraph import breadth_first_order, connected_components

from ..errors import InputError
from ._field import RAD_PER_HZ_M, Field, array_factor
from ._modulation import ber_by_snr, bit_error_rate, table_index, table_phases, wrapped
from ._theory import phase_threshold_rad
from ._token import TokenField

MAX_CELLS = 4_000_000
_MAX_SLOT_CELLS = 64_000_000
_CELLS_PER_THRESHOLD = 6
_COARSEST_RAD = 1.5
_BOUND_PHASES = 256
_BOUND_SNRS = 48


class Grid:
    """Rows in range and columns in sine, across each of which no phase moves much."""

    def __init__(self, field: Field, area_m: tuple[float, float], least_rows: int = 0) -> None:
        self.field, self.area_m = field, area_m
        link = field.link
        step_rad = 0.1
        if not field.summed and not isinstance(field, TokenField):
            step_rad = min(phase_threshold_rad(link, noise=False) / _CELLS_PER_THRESHOLD, step_rad)
        self.levels = round(math.log2(_COARSEST_RAD / step_rad))
        aperture_m = np.abs(field.places_m).max()
        aperture_rad = RAD_PER_HZ_M * link.carrier * aperture_m

        self._ranges_m = ranges_m = np.geomspace(*area_m, 1025)
        phase_rad = np.abs(field.offset_lag_rad(1.0)).max() * ranges_m
        phase_rad += link.path_loss / 4 * np.log(ranges_m)
        if not field.plane:  # The wavefront's curvature.
            phase_rad -= 2 * aperture_rad * aperture_m / (np.hypot(ranges_m, aperture_m) + ranges_m)
        rows = phase_rad / step_rad + max(least_rows, 32) * ranges_m / (area_m[1] - area_m[0])
        self.shape = (self._whole(rows[-1] - rows[0]), self._whole(2 * aperture_rad / step_rad))
        self._rows = (rows - rows[0]) / (rows[-1] - rows[0]) * self.shape[0]

    def position(self, row: np.ndarray, column: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Return the range and sine at fractional grid lines, held inside the area."""
        sine = np.clip(2 * column / self.shape[1] - 1, -1, 1)
        return np.interp(row, self._rows, self._ranges_m), sine

    def place(self, range_m: np.ndarray | float, sine: np.ndarray | float) -> np.ndarray:
        """Return the fractional row and column of a position."""
        row = np.interp(range_m, self._ranges_m, self._rows)
        return np.array([row, (sine + 1) / 2 * self.shape[1]])

    def candidates(self) -> np.ndarray:
        """Return the rows and columns, in order, of all cells in which something might decode."""
        size = 2**self.levels
        coarse = (self.shape[0] // size, self.shape[1] // size)
        self._check_size(coarse[0] * coarse[1])
        cells = self._survivors(size * np.indices(coarse).reshape(2, -1), size)
        while size > 1:
            size //= 2
            self._check_size(4 * cells.shape[1])
            quarters = cells[:, :, None] + size * np.indices((2, 2)).reshape(2, 1, 4)
            cells = self._survivors(quarters.reshape(2, -1), size)
        return cells[:, np.lexsort(cells[::-1])]

    def labels(self, cells: np.ndarray, decodes: np.ndarray) -> np.ndarray:
        """Number the groups of touching cells, given which decode at their centres.

        A group that holds several solid patches of those is shared out, each cell to the nearest.
        """
        neighbours = self.index(cells, cells[:, :, None] + [[[0, 1, 1, 1]], [[1, -1, 0, 1]]])
        touching = neighbours >= 0
        joined = touching & decodes[:, None] & decodes[neighbours]

        def graph(edges: np.ndarray) -> csr_matrix:
            pairs = (np.ones(edges.sum()), (np.nonzero(edges)[0], neighbours[edges]))
            return csr_matrix(pairs, (len(decodes),) * 2)

        labels = connected_components(graph(touching), directed=False)[1]
        patches = connected_components(graph(joined), directed=False)[1]
        solid = np.flatnonzero(np.isin(patches, patches[joined.all(1)]))
        if solid.size:
            nearest = _nearest_sources(graph(touching), solid)
            labels[nearest >= 0] = -1 - patches[nearest[nearest >= 0]]
        return np.unique(labels, return_inverse=True)[1]

    def index(self, cells: np.ndarray, wanted: np.ndarray) -> np.ndarray:
        """Return where each wanted cell stands among the ordered cells, or -1."""
        width = self.shape[1] + 1  # The spare column keeps one row's end from the next's start.
        keys, wanted = cells[0] * width + cells[1], wanted[0] * width + wanted[1]
        found = np.minimum(np.searchsorted(keys, wanted), len(keys) - 1)
        return np.where(keys[found] == wanted, found, -1)

    def cell_of(self, points: np.ndarray) -> np.ndarray:
        return np.array([np.minimum(points[n], self.shape[n] - 1) for n in (0, 1)], np.int64)

    def _whole(self, cells: float) -> int:
        return max(math.ceil(cells / 2**self.levels), 2) * 2**self.levels

    def _check_size(self, cells: int) -> None:
        if cells > (most := min(MAX_CELLS, _MAX_SLOT_CELLS // self.field.slots)):
            raise InputError(
                f"area: searching {self.area_m[0]:g} to {self.area_m[1]:g} m takes more than the "
                f"limit of {most} cells with this link; give a smaller area"
            )

    def _survivors(self, cells: np.ndarray, size: int) -> np.ndarray:
        def bound(row: np.ndarray, column: np.ndarray) -> np.ndarray:
            return self._shortfall(
                *self.position(row, column), *self.position(row + size, column + size)
            )

        return cells[:, self.field.chunked(bound, *cells) <= 0]

    def _shortfall(
        self, near_m: np.ndarray, left: np.ndarray, far_m: np.ndarray, right: np.ndarray
    ) -> np.ndarray:
        """Return what is positive only for a cell in which nothing can decode."""
        field = self.field
        # The extra path falls with range and towards its antenna, so corners bound it.
        on_right = field.places_m > 0
        longest = field.paths_m(near_m, np.where(on_right, left, right))
        shortest = field.paths_m(far_m, np.where(on_right, right, left))
        middle = field.steering_rad - field.path_lag_rad((longest + shortest) / 2)
        middle -= field.offset_lag_rad((near_m + far_m) / 2 - field.shift_m)
        spread = np.abs(field.path_lag_rad(longest - shortest)) / 2
        spread += np.abs(field.offset_lag_rad(far_m - near_m)) / 2
        if isinstance(field, TokenField):
            return (np.abs(wrapped(middle)) - spread - field.tolerances_rad).max(0)
        threshold = field.link.ber_threshold
        strongest = field.amplitudes(np.minimum(shortest / near_m, shortest / far_m))
        weakest = field.amplitudes(np.maximum(longest / near_m, longest / far_m))
        if field.summed:
            factor = array_factor(strongest, middle)
            factor += (strongest * spread + strongest - weakest).mean(0)
            return (
                ber_by_snr(field.link.modulation)(field.summed_snr(near_m, factor, weakest))
                - threshold
            )
        # A change of amplitude moves a point no nearer its cell than twice that rotation does.
        spread += 2 * np.maximum(strongest - 1, 1 - weakest)
        phase = np.maximum(np.abs(wrapped(middle)) - spread, 0)
        snrs, table = self._bounds
        level = np.searchsorted(snrs[:-1], field.snr(near_m) * np.maximum(strongest, 1) ** 2)
        return table[level, table_index(phase, _BOUND_PHASES).astype(np.intp)].mean(0) - threshold

    @cached_property
    def _bounds(self) -> tuple[np.ndarray, np.ndarray]:
        """SNRs, and for each the least BER at that SNR or less and at each phase or more."""
        lowest, highest = self.field.snr(self.area_m[::-1])
        snrs = np.array([lowest])
        if self.field.link.path_loss:
            snrs = np.append(np.geomspace(lowest, 1.5 * highest, _BOUND_SNRS), 1e30 * highest)
        modulation = self.field.link.modulation
        table = bit_error_rate(modulation, table_phases(_BOUND_PHASES), 1.0, snrs[:, None])
        return snrs, np.minimum.accumulate(np.minimum.accumulate(table[:, ::-1], 1)[:, ::-1], 0)


def _nearest_sources(graph: csr_matrix, sources: np.ndarray) -> np.ndarray:
    """Return the source that is the fewest edges from each node, or -1 if none is connected.

    SciPy's dijkstra can do this too, but in SciPy 1.8 it may never return.
    """
    count = graph.shape[0]
    # One more node, joined to all sources, lets a single search start from each of them.
    spokes = csr_matrix((np.ones(sources.size), (np.zeros_like(sources), sources)), (1, count))
    whole = bmat([[graph, None], [spokes, csr_matrix((1, 1))]], "csr")
    parents = breadth_first_order(whole, count, directed=False)[1][:count]
    reached = parents >= 0
    nearest = np.where(reached & (parents < count), parents, np.arange(count))
    while not np.array_equal(further := nearest[nearest], nearest):
        nearest = further
    return np.where(reached, nearest, -1)
