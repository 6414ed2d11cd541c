# SPDX-License-Identifier: GPL-3.0-or-later
"""Links with no ghost zone in an area."""

from __future__ import annotations

import math

import numpy as np

from .._values import naming, number, whole
from ..errors import InputError
from ..link import Link, Position
from ..link.geometry import MAX_RANGE_M, MIN_RANGE_M, ZoneSize
from ..link.keys import KEYS, MAX_OFFSET_HZ, MAX_SLOTS
from ._advice import advice, obstacle
from ._budget import first_crossing, usable_offset_hz
from ._designs import Design, NoDesignError
from ._field import Field
from ._modulation import bit_error_rate
from ._near_misses import near_misses
from ._offset_search import OffsetSearch
from ._placement import place_antennas
from ._scenario import area_of, read_span, require_one_site
from ._search import Grid
from ._zones import Zone, best_points, survey

_EFFORT = 1e8
_FINALIST_SLOTS = 60  # Slots of all the candidates that get the exact search.
_HOPELESS_ZONES = 50
_MISSES_POLISHED = 24
_SLOT_COUNTS_TRIED = 4
_TOKEN_REACH_M = 1000
_OFFSET_STEP = 1e-5  # Of the largest offset: round numbers, at no cost in margin.


def design(
    link: Link,
    area_m: object = None,
    max_size: object = None,
    *,
    max_offset_hz: float | None = None,
    spacing_range: object = None,
    max_slots: int | None = None,
    seed: int = 0,
) -> Design:
    """Return the link with new offsets, no ghost in the area, and the widest margin found.

    ``max_size`` is the zone's largest size in metres and degrees. The spacing may change only
    within ``spacing_range``, in wavelengths, and antennas get extra slots only up to ``max_slots``
    in all. Offsets stay within ``usable_offset_hz`` and ``max_offset_hz``. Raises NoDesignError.

    A token link gets new antenna positions instead, which serve every target within 60 degrees.
    Its area reaches to 1 km by default, and its size is its own ``zone_size``.
    """
    require_one_site(link, "zones.design(link)")
    if link.focus == "token":
        freedoms = {
            "max-offset": max_offset_hz,
            "spacing-range": spacing_range,
            "max-slots": max_slots,
        }
        if given := [name for name, value in freedoms.items() if value is not None]:
            raise InputError(f"{given[0]}: is for focus data; a token's slots follow from its zone")
        if area_m is None:
            near_m, far_m = area_of(link, None, reach=2)
            area_m = near_m, max(far_m, _TOKEN_REACH_M)
    elif area_m is None or max_size is None:
        raise InputError("give an area and a max-size, such as --area 5,250 --max-size 3.3,2.4")
    area = area_of(link, area_m)
    if not area[0] <= link.target.range_m <= area[1]:
        raise InputError(f"area: must include the target, at {link.target.range_m:g} m")
    with naming("seed"):
        rng = np.random.default_rng(whole(seed, 0))
    with naming("max-size"):
        size = None if max_size is None else ZoneSize.parse(max_size)
    if size is None or link.focus == "token":
        return place_antennas(link, area, size, rng)
    with naming("max-offset"):
        limit_hz = MAX_OFFSET_HZ if max_offset_hz is None else number(max_offset_hz, "Hz", 1)
    scales = _scales(link, spacing_range)
    layouts = _layouts(link, max_slots)

    designs: list[Design] = []
    failure = ""
    for owners in layouts:
        places = np.array(link.positions_m)[list(owners[1:]), None] / link.wavelength_m
        # At a zone's corners two slots share the BER, more or less. Should that estimate give
        # zones that are too large, one slot taking all of it is safe.
        for sharing in (1.7, 1):
            search = OffsetSearch(
                link=link,
                places=places,
                scales=scales,
                area_m=area,
                max_size=size,
                max_offset_hz=min(limit_hz, usable_offset_hz(link), MAX_OFFSET_HZ),
                edge_rad=_edge_rad(link, len(owners) / sharing),
            )
            if failure := obstacle(search):
                break
            clean, surveys = _checked(search, owners, search.best(rng, _EFFORT / len(layouts)))
            fitting = [found for found in clean if _fits(found.zone, size)]
            designs += fitting
            failure = advice(search, surveys)
            if fitting or not clean:
                break
    if not designs:
        raise NoDesignError(failure)
    return max(designs, key=lambda found: found.nearest_miss_ber or 1.0)


def _scales(link: Link, spacing_range: object) -> tuple[float, float]:
    if spacing_range is None:
        return 1.0, 1.0
    with naming("spacing-range"):
        if link.positions:
            raise InputError("the link lists its positions, so it has no spacing to vary")
        low, high = map(KEYS["spacing"].read, read_span(spacing_range, "wavelengths", 0, math.inf))
    return low / link.spacing, high / link.spacing


def _layouts(link: Link, max_slots: int | None) -> list[tuple[int, ...]]:
    """Return the antenna of each slot, for a few numbers of slots. Extra ones take turns."""
    owners = tuple(slot.antenna for slot in link.slots)
    with naming("max-slots"):
        most = len(owners) if max_slots is None else whole(max_slots, len(owners), MAX_SLOTS)
    least = min(max(len(owners), 4), most)
    counts = np.unique(np.rint(np.geomspace(least, most, _SLOT_COUNTS_TRIED)).astype(int))
    extra = tuple(-(n + 1) % link.antennas for n in range(most))
    return [(owners + extra)[:count] for count in counts]


def _edge_rad(link: Link, slots: float) -> float:
    """Return the rotation of one slot in ``slots`` that takes the BER to its threshold."""

    def too_high(phase_rad: np.ndarray) -> np.ndarray:
        ber = bit_error_rate(link.modulation, phase_rad, 1.0, 10 ** (link.snr / 10))
        return ber > slots * link.ber_threshold

    edge_rad = first_crossing(too_high, math.pi)
    return math.pi if edge_rad is None else edge_rad


def _checked(
    search: OffsetSearch, owners: tuple[int, ...], candidates: np.ndarray
) -> tuple[list[Design], list[list[Zone]]]:
    """Search the best candidates exactly. Return those without ghosts, and the zones of all."""
    clean: list[Design] = []
    surveys = []
    for candidate in candidates.T[: max(_FINALIST_SLOTS // len(owners), 2)]:
        grid = Grid(Field.of(_linked(search, owners, candidate)), search.area_m)
        surveys.append(zones := survey(grid).zones)
        if len(zones) == 1 and zones[0].position == search.link.target:
            clean.append(_with_margin(grid, _unclipped(search, grid.field, zones[0])))
        elif len(zones) > _HOPELESS_ZONES:
            break
    return clean, surveys


def _unclipped(search: OffsetSearch, field: Field, zone: Zone) -> Zone:
    """Return the whole of the target's zone: the limit on its size holds beyond the area too."""
    if not zone.is_clipped:
        return zone
    around_m = zone.range_m + 1.1 * search.max_size[0] * np.array([-1, 1])
    near_m, far_m = np.clip(around_m, MIN_RANGE_M, MAX_RANGE_M)
    return survey(Grid(field, (near_m, far_m))).zones[0]


def _fits(zone: Zone, size: tuple[float, float]) -> bool:
    return zone.radial_width_m <= size[0] and zone.angular_width_deg <= size[1]


def _linked(search: OffsetSearch, owners: tuple[int, ...], candidate: np.ndarray) -> Link:
    link = search.link
    step_hz = max(10 ** math.floor(math.log10(_OFFSET_STEP * np.abs(candidate[1:]).max())), 1)
    # Away from zero, which can only shorten the zone, unless that breaks the limit.
    sizes_hz = np.minimum(
        np.ceil(np.abs(candidate[1:]) / step_hz) * step_hz, int(search.max_offset_hz)
    )
    spacing, positions = link.spacing, link.positions
    if search.scales[0] < search.scales[1]:
        spacing = float(
            np.clip(round(spacing * candidate[0], 5), *np.multiply(search.scales, spacing))
        )
    if positions is None and min(link.positions_m) < 0:  # A listed link has no central reference.
        gap_m = link.spacing * link.wavelength_m
        positions = [round(place_m / gap_m) * spacing for place_m in link.positions_m]
    return link.replace(
        offsets=[0, *np.copysign(sizes_hz, candidate[1:])],
        slot_antennas=owners if owners != tuple(range(link.antennas)) else None,
        spacing=spacing,
        positions=positions,
    )


def _with_margin(grid: Grid, zone: Zone) -> Design:
    field, link = grid.field, grid.field.link
    places = field.places_m[1:] / link.wavelength_m
    misses = near_misses(link, places, field.offsets_hz[1:], grid.area_m)
    nearest = np.argsort(misses.phase_rad[0])[:_MISSES_POLISHED]
    nearest = nearest[np.isfinite(misses.phase_rad[0, nearest])]
    starts = grid.place(misses.range_m[0, nearest], misses.sine[0, nearest])
    # A crossing far outside a small area can be pulled back onto the slope of the zone itself.
    turned = field.phases_rad(*grid.position(*starts))
    starts = starts[:, np.abs(turned).max(0) > math.pi]
    if not starts.size:
        return Design(link=link, zone=zone, nearest_miss=None, nearest_miss_ber=None)
    ranges_m, sines = grid.position(*best_points(grid, starts))
    bers = field.ber(ranges_m, sines)
    best = bers.argmin()
    position = Position(float(ranges_m[best]), math.degrees(math.asin(sines[best])))
    return Design(link=link, zone=zone, nearest_miss=position, nearest_miss_ber=float(bers[best]))
