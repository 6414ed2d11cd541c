# SPDX-License-Identifier: GPL-3.0-or-later
"""Where a token link's antennas stand, so that its zone does not repeat at another bearing.

The longest baseline draws the zone's sides, and repeats them at every 1 / length in the sine of the
angle. The shorter ones must be far out of phase at each repeat. A search with plane waves proposes
arrays, which are then judged with the slots that the transmitter would send.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from ..errors import InputError
from ..link import Link, Position
from ._designs import Design, NoDesignError
from ._token import TokenField
from ._zones import find_zones

SECTOR_DEG = 60
_MOST_ANTENNAS = 8
_LEAST_GAP = 0.5  # In wavelengths. Closer antennas couple.
_LEAST_MARGIN_DEG = 22.5  # Of the narrowest zone that the transmitter makes.
_LEAST_CLEARANCE_DEG = 5
_AMPLE_DEG = 30
_LADDER_RATIO = 3.5  # Of one baseline to the next, where no size is asked for.
_MOST_LENGTH = 2000
_LENGTHS_TRIED = 7
_FINALISTS = 3
_VALUES_A_ROUND = 600_000
_TARGETS = 13


class _Judged(NamedTuple):
    """Over the sector's targets: the least margin at one, and the greatest at another bearing."""

    link: Link
    margin_deg: float
    miss_deg: float
    repeats_outside: bool

    @property
    def rank(self) -> tuple[bool, bool, float]:
        """Echoes must neither lose the target nor let a miss in: the lesser room counts."""
        room_deg = min(self.margin_deg, -self.miss_deg)
        tie = 1e-3 * (self.margin_deg - self.miss_deg)
        return room_deg >= _LEAST_CLEARANCE_DEG, not self.repeats_outside, room_deg + tie


def place_antennas(
    link: Link,
    area_m: tuple[float, float],
    max_size: tuple[float, float] | None,
    rng: np.random.Generator,
) -> Design:
    """Return the link with the best positions found. Raises NoDesignError."""
    if link.antennas > _MOST_ANTENNAS:
        raise InputError(f"antennas: a token has use for {_MOST_ANTENNAS} at most")
    sizes = [size for size in (link.zone_size, max_size) if size]
    size = (min(s[0] for s in sizes), min(s[1] for s in sizes)) if sizes else None
    sector_deg = max(SECTOR_DEG, abs(link.target.angle_deg))
    judged, refusal = [], ""
    for positions in _proposals(link.antennas, size and size[1], sector_deg, rng):
        try:
            judged.append(_judge(link.replace(positions=positions, zone_size=size), sector_deg))
        except InputError as error:
            refusal = str(error)
    if not judged:
        raise NoDesignError(refusal)
    judged.sort(key=lambda each: each.rank, reverse=True)
    if size is None:  # Then the longest array that has room enough.
        judged.sort(
            key=lambda each: each.link.positions_m[-1] * (each.rank[-1] >= _AMPLE_DEG), reverse=True
        )
    if not judged[0].rank[0]:
        raise NoDesignError(
            f"with {link.antennas} antennas a zone this narrow repeats, or nearly, within "
            f"\u00b1{sector_deg:g}\u00b0; use more --antennas, or allow more degrees"
        )
    for best in (each for each in judged if each.rank[0]):
        zones = find_zones(best.link, area_m)
        if not zones or zones[0].position != link.target:
            raise NoDesignError("the target is outside its own zone; use --steering spherical")
        ghosts = [z for z in zones[1:] if abs(np.clip(0, *z.angle_span_deg)) <= sector_deg]
        if not ghosts:
            miss_deg, miss = _nearest_miss(TokenField.of(best.link), area_m, sector_deg)
            return Design(
                link=best.link,
                zone=zones[0],
                nearest_miss=miss,
                nearest_miss_ber=miss and 0.5,
                nearest_miss_margin_deg=miss_deg,
                worst_margins_deg=(best.margin_deg, best.miss_deg),
            )
    raise NoDesignError(
        f"a ghost remains at {ghosts[0].position} with each array tried; give a smaller --area"
    )


def _proposals(
    antennas: int, width_deg: float | None, sector_deg: float, rng: np.random.Generator
) -> list[list[float]]:
    """Return positions in wavelengths, for several lengths of the array."""
    if width_deg is None:
        length = _LEAST_GAP * _LADDER_RATIO ** (min(antennas, 5) - 2)
        lengths = np.maximum(length * np.array([1, 0.85, 0.7]), _LEAST_GAP * (antennas - 1))
        return [
            p for each in lengths for p in _ladders(antennas, each, _LEAST_GAP, 45, sector_deg, rng)
        ]
    # The zone is narrowest in sine at the sector's edge, and widest at broadside.
    sides = np.radians(np.clip(sector_deg + np.array([-0.5, 0.5]) * width_deg, -90, 90))
    least = 1.002 * _LEAST_MARGIN_DEG / (180 * float(np.ptp(np.sin(sides))))
    half_sine = math.sin(math.radians(width_deg / 2))
    if least > _MOST_LENGTH:
        raise NoDesignError(f"that takes an array of {least:.0f} wavelengths; allow more degrees")
    gap = min(_LEAST_GAP, 0.99 / (4 * half_sine))  # One baseline must stay within 90 degrees.
    least = max(least, gap * (antennas - 1))
    return [
        positions
        for length in least * np.geomspace(1, 2, _LENGTHS_TRIED)
        for positions in _ladders(antennas, length, gap, 360 * length * half_sine, sector_deg, rng)
    ]


def _ladders(
    antennas: int,
    length: float,
    gap: float,
    edge_deg: float,
    sector_deg: float,
    rng: np.random.Generator,
) -> list[list[float]]:
    """Return the best arrays of one length, whose longest baseline tolerates ``edge_deg``."""
    if antennas == 2:
        return [[0, round(length, 3)]]
    reach = 2 * math.sin(math.radians(sector_deg))
    repeats = np.arange(1, length * (1 + reach / 2) + 1)[:, None] + np.linspace(-0.25, 0.25, 13)
    shifts = np.minimum(repeats.ravel() / length, 1 + reach / 2)  # In sine, from the target.

    def phases_deg(turns: np.ndarray) -> np.ndarray:
        return 360 * np.abs(turns - np.rint(turns))

    longest = np.clip(edge_deg, 45, 90) - phases_deg(length * shifts)
    outside = np.where(shifts > reach, 20, 0)  # A near miss beyond the sector matters less.
    count = int(np.clip(_VALUES_A_ROUND / (shifts.size * (antennas - 2)), 50, 1000))
    steps = np.arange(1, antennas - 1) * gap
    inner = np.exp(rng.uniform(math.log(0.8 * gap), math.log(length), (count, antennas - 2)))
    for spread in (0.1, 0.02, 0.005, 0):
        slack = np.clip(np.sort(inner) - steps, 0, max(length - gap * (antennas - 1), 0))
        inner = np.round(np.maximum.accumulate(slack, 1) + steps, 3)
        margins = np.minimum(45 - phases_deg(inner[:, :, None] * shifts).max(1), longest)
        order = np.argsort((margins - outside).max(1))
        best = inner[order[: max(count // 20, _FINALISTS)]]
        inner = best[rng.integers(len(best), size=count)] * rng.lognormal(0, spread, inner.shape)
        inner[: len(best)] = best
    distinct = dict.fromkeys(map(tuple, best.tolist()))
    return [[0, *places, math.ceil(1e3 * length) / 1e3] for places in list(distinct)[:_FINALISTS]]


def _judge(link: Link, sector_deg: float) -> _Judged:
    margins, misses, repeats_outside = [], [-180.0], False
    for angle_deg in np.linspace(-sector_deg, sector_deg, _TARGETS):
        # The range slots are all in phase at the target's range.
        field = TokenField.of(link.replace(target=(link.target.range_m, angle_deg), offsets="none"))
        margins.append(float(field.margin_deg(link.target.range_m, field.target_sine)))
        if miss := field.nearest_in_bearing(sector_deg):
            misses.append(miss[0])
        if not repeats_outside and (miss := field.nearest_in_bearing()):
            repeats_outside = miss[0] > -_LEAST_CLEARANCE_DEG
    return _Judged(link, min(margins), max(misses), repeats_outside)


def _nearest_miss(
    field: TokenField, area_m: tuple[float, float], sector_deg: float
) -> tuple[float | None, Position | None]:
    """Range and bearing have slots of their own, so it lies on a line through the target."""
    target, misses = field.link.target, []
    if found := field.nearest_in_bearing(sector_deg):
        misses.append((found[0], Position(target.range_m, found[1])))
    if field.link.needs_shared_time and (found := field.nearest_in_range(area_m)):
        misses.append((found[0], Position(found[1], target.angle_deg)))
    return max(misses) if misses else (None, None)
