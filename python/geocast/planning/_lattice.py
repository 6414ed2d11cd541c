# SPDX-License-Identifier: GPL-3.0-or-later
"""Where all phases match exactly, for plane waves: the paper's sections III-B and III-C."""

from __future__ import annotations

import math
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from .._values import naming, number
from ..errors import InputError
from ..link import SPEED_OF_LIGHT, Link, Position
from ..link.schemes import scheme_offsets_hz
from ._field import Field
from ._scenario import NotApplicableError, area_of

_MAX_DENOMINATOR = 10_000
_MAX_LOCATIONS = 1_000_000


class Periods(NamedTuple):
    """How the pattern repeats. Irrational offsets never repeat in range, which gives None."""

    range_m: float | None
    sine: float


class Uniqueness(NamedTuple):
    """The paper's bounds: on the smallest offset (None: any will do), and on the spacing."""

    max_smallest_offset_hz: float | None
    max_spacing_wavelengths: float


class _Array(NamedTuple):
    spacing: float
    offsets_hz: np.ndarray
    slope_hz: float
    """The offset of the antenna next to the reference, over its index."""
    step_hz: float | None
    """The common measure of all n * slope - offset_n. Exact matches are c / step apart."""


def periods(link: Link) -> Periods:
    """Return the periods in range and in the sine of the angle (the paper's properties 1 and 2)."""
    array = _array(link)
    measure_hz = _common_measure(array.offsets_hz)
    return Periods(measure_hz and SPEED_OF_LIGHT / measure_hz, 1 / array.spacing)


def zone_locations(link: Link, area_m: object = None) -> list[Position]:
    """Return the paper's zones in an area. Near misses decode too: see find_zones."""
    near_m, far_m = area_of(link, area_m)
    array = _array(link)
    target_m, target_sine = link.target.range_m, Field.of(link).target_sine
    shifts_m = np.zeros(int(near_m <= target_m <= far_m))
    if array.step_hz:
        gap_m = SPEED_OF_LIGHT / array.step_hz
        if (far_m - near_m) / gap_m * (2 * array.spacing + 1) > _MAX_LOCATIONS:
            raise InputError(f"area: holds more than the limit of {_MAX_LOCATIONS} zones")
        first, last = math.ceil((near_m - target_m) / gap_m), (far_m - target_m) // gap_m
        shifts_m = gap_m * np.arange(first, last + 1)
    locations = []
    for shift_m in shifts_m.tolist():
        turns = array.spacing * target_sine + array.slope_hz * shift_m / SPEED_OF_LIGHT
        for k in range(math.ceil(-array.spacing - turns), math.floor(array.spacing - turns) + 1):
            sine = min(max((turns + k) / array.spacing, -1), 1)
            locations.append(Position(target_m + shift_m, math.degrees(math.asin(sine))))
    return locations


def uniqueness(link: Link, *, range_limit_m: float | None = None) -> Uniqueness:
    """Return the paper's conditions for a single exact zone, up to twice the target's range."""
    array, target_m = _array(link), link.target.range_m
    with naming("range limit"):
        limit_m = 2 * target_m if range_limit_m is None else number(range_limit_m, "m", target_m)
    spacing = 1 / (1 + abs(Field.of(link).target_sine))
    if array.step_hz is None:
        return Uniqueness(None, spacing)
    measure_hz = _common_measure(array.offsets_hz)
    if measure_hz is None:
        raise NotApplicableError(
            "these offsets are irrational, yet give a lattice of exact zones, as any three do; "
            "the paper's conditions do not cover that"
        )
    # The paper's q is smallest / measure, and its D is step / measure.
    smallest_hz = float(np.abs(array.offsets_hz[array.offsets_hz != 0]).min())
    clear_m = max(target_m, limit_m - target_m)
    return Uniqueness(
        smallest_hz / array.step_hz * SPEED_OF_LIGHT / clear_m,
        spacing / round(array.step_hz / measure_hz),
    )


def _array(link: Link) -> _Array:
    places = Field.of(link).places_m[:, 0] / link.wavelength_m
    neighbour = int(np.where(places == 0, np.inf, np.abs(places)).argmin())
    spacing = abs(float(places[neighbour]))
    indices = np.rint(places / spacing)
    if not np.allclose(indices * spacing, places, rtol=1e-9, atol=0):
        raise NotApplicableError("the paper's zone locations need evenly spaced antennas")
    offsets = link.offsets
    if isinstance(offsets, str):  # Before rounding, which would make every ratio rational.
        offsets = scheme_offsets_hz(offsets, link.antennas, link.offset_step, link.log_base)
    offsets_hz = np.array(offsets)
    slope_hz = float(offsets_hz[neighbour] / indices[neighbour])
    coefficients = indices * slope_hz - offsets_hz
    coefficients[np.abs(coefficients) <= 1e-12 * np.abs(offsets_hz)] = 0
    if not coefficients.any():
        raise NotApplicableError(
            "with offsets that are zero or in proportion to position, zones are lines, not points"
        )
    return _Array(spacing, offsets_hz, slope_hz, _common_measure(coefficients))


def _common_measure(values: np.ndarray) -> float | None:
    """Return the largest number of which all values are whole multiples, if there is one."""
    sizes = np.abs(values[values != 0])
    denominators = []
    for ratio in (sizes / sizes.min()).tolist():
        fraction = Fraction(ratio).limit_denominator(_MAX_DENOMINATOR)
        if not math.isclose(fraction, ratio, rel_tol=1e-13):
            return None
        denominators.append(fraction.denominator)
    return float(sizes.min()) / math.lcm(*denominators)
