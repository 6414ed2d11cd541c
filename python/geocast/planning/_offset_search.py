# SPDX-License-Identifier: GPL-3.0-or-later
"""A seeded evolutionary search for offsets, on the fast model of _near_misses."""

from __future__ import annotations

import dataclasses
import math
from collections.abc import Iterator

import numpy as np

from ..errors import InputError
from ..link import SPEED_OF_LIGHT, Link
from ._near_misses import crossing_counts, near_misses
from ._theory import strip_reach

_ELITE = 40
_MOST_TRIES = 5000  # In a round.
_BATCH_VALUES = 1 << 16
_MAX_CROSSING_VALUES = 2_000_000
_MAX_DEPTH = 20_000  # In zone lengths.
_MUTATION_ROUNDS = 30


@dataclasses.dataclass(frozen=True, kw_only=True)
class OffsetSearch:
    """A candidate is a column: the array's scale, then the offsets of slots 1, 2, ..."""

    link: Link
    places: np.ndarray
    """Each slot but the reference, in wavelengths at scale 1, as a column."""
    scales: tuple[float, float]
    area_m: tuple[float, float]
    max_size: tuple[float, float]
    max_offset_hz: float
    edge_rad: float
    """The rotation at which the zone is taken to end."""

    def best(self, rng: np.random.Generator, effort: float) -> np.ndarray:
        """Return the best candidates first. ``effort`` counts operations, so a seed repeats."""
        elite, scores = np.empty((len(self.places) + 1, 0)), np.empty(0)
        count = self._affordable(effort / (2 * _MUTATION_ROUNDS))
        # Half of the effort explores, and half improves the best so far.
        for stage in range(2 * _MUTATION_ROUNDS):
            if stage < _MUTATION_ROUNDS or not scores.size:
                trials = self._fitted(self._random(rng, 4 * count + 50))[:, :count]
            else:
                trials = self._fitted(self._mutated(rng, elite, 2 * count))[:, :count]
            elite, scores = np.hstack([elite, trials]), np.hstack([scores, *self._margins(trials)])
            # One candidate for each niche, or the first good family would crowd out the rest.
            order = np.argsort(-scores, kind="stable")
            niches = np.rint(30 * elite[1:, order] / np.abs(elite[1:, order]).max(0))
            kept = order[np.sort(np.unique(niches, axis=1, return_index=True)[1])[:_ELITE]]
            elite, scores = elite[:, kept], scores[kept]
        return elite

    def angular_widths_deg(self, reach: np.ndarray) -> np.ndarray:
        """Return the width of a zone with this reach, in sine for each turn of phase."""
        sine = math.sin(math.radians(self.link.target.angle_deg))
        edges = sine + np.multiply.outer([1, -1], reach * self.edge_rad / math.tau)
        return np.degrees(np.subtract(*np.arcsin(np.clip(edges, -1, 1))))

    def radial_widths_m(self, reach_s: np.ndarray) -> np.ndarray:
        return SPEED_OF_LIGHT * reach_s * self.edge_rad / math.pi

    def _cost(self, candidates: np.ndarray) -> int:
        offset_hz = self.radial_widths_m(np.ones(1))[0] / self.max_size[0]
        offset_hz = np.abs(candidates[1:]).max(initial=min(offset_hz, self.max_offset_hz))
        aperture = np.abs(self.places).max() * self.scales[1]
        return len(self.places) * math.prod(crossing_counts(aperture, offset_hz, self.area_m))

    def _affordable(self, effort: float) -> int:
        cost = self._cost(np.empty((1, 0)))
        if cost > _MAX_CROSSING_VALUES or np.ptp(self.area_m) > _MAX_DEPTH * self.max_size[0]:
            raise InputError(
                "area: too large to design for with this array and zone; give a smaller area, "
                "a larger zone or fewer antennas"
            )
        return int(np.clip(effort / (cost + 4 * len(self.places) ** 2), 1, _MOST_TRIES))

    def _random(self, rng: np.random.Generator, count: int) -> np.ndarray:
        # Powers spread the sizes: small offsets beside one large one often do best.
        shapes = rng.uniform(-1, 1, (len(self.places), count))
        shapes *= np.abs(shapes) ** rng.uniform(-0.5, 2, count)
        return np.vstack([rng.uniform(*self.scales, count), shapes])

    def _mutated(self, rng: np.random.Generator, elite: np.ndarray, count: int) -> np.ndarray:
        trials = elite[:, (elite.shape[1] * rng.random(count) ** 2).astype(int)]
        noise = rng.normal(size=trials.shape) * 10 ** rng.uniform(-3.5, -0.5, count)
        noise *= rng.random(trials.shape) < rng.uniform(0.3, 1, count)
        trials[0] = np.clip(trials[0] * (1 + noise[0]), *self.scales)
        trials[1:] += noise[1:] * np.abs(trials[1:]).max(0)
        return trials

    def _fitted(self, trials: np.ndarray) -> np.ndarray:
        """Scale offsets up until the zone is short enough, and drop what then breaks a limit."""
        places, offsets = self.places * trials[0], trials[1:]
        growth = self.radial_widths_m(strip_reach(places, offsets)) / self.max_size[0]
        offsets = offsets * np.maximum(growth, 1)
        fits = self.angular_widths_deg(strip_reach(offsets, places)) <= self.max_size[1]
        fits &= np.abs(offsets).max(0) <= self.max_offset_hz
        # Offsets far above the need would only add crossings, and strain the clock.
        fits &= np.abs(offsets).max(0) <= 3 * self.radial_widths_m(np.ones(1)) / self.max_size[0]
        return np.vstack([trials[0], offsets])[:, fits]

    def _margins(self, trials: np.ndarray) -> Iterator[np.ndarray]:
        step = max(_BATCH_VALUES // self._cost(trials), 1)
        for start in range(0, trials.shape[1], step):
            batch = trials[:, start : start + step]
            misses = near_misses(self.link, self.places * batch[0], batch[1:], self.area_m)
            yield misses.phase_rad.min(1)
