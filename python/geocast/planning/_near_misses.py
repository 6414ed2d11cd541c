# SPDX-License-Identifier: GPL-3.0-or-later
"""How near the phases come to matching away from the target, for many candidate links at once.

Any ghost lies close to a crossing of the strips of two chosen slots. Those crossings form a
lattice, so a few hundred least-squares fits stand in for a search of the whole area.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from ..link import SPEED_OF_LIGHT, Link
from ._field import extra_path_m


class Misses(NamedTuple):
    """For each candidate and crossing: the least error of the worst slot, and where it is."""

    phase_rad: np.ndarray
    range_m: np.ndarray
    sine: np.ndarray


def crossing_counts(
    aperture: float, offset_hz: float, area_m: tuple[float, float]
) -> tuple[int, int]:
    """Return how many strips cross the area at most, and how many crossings lie on each."""
    depth_turns = offset_hz * (area_m[1] - area_m[0]) / SPEED_OF_LIGHT
    return math.ceil(depth_turns + 2 * aperture) + 2, math.ceil(4 * aperture) + 2


def near_misses(
    link: Link, places: np.ndarray, offsets_hz: np.ndarray, area_m: tuple[float, float]
) -> Misses:
    """Take places in wavelengths and offsets, both as (slots but the reference, candidates)."""
    target_m, target_sine = link.target.range_m, math.sin(math.radians(link.target.angle_deg))
    # Slot n is off by x_n s - f_n d turns, at s in sine and d in range from the target.
    x, f = places[:, :, None], offsets_hz[:, :, None] / SPEED_OF_LIGHT
    d_limits, s_limits = np.subtract(area_m, target_m), np.array([-1, 1]) - target_sine
    d, s = _crossings(x, f, d_limits, s_limits)
    is_target = (d == 0) & (s == 0)

    def curvature(range_m: np.ndarray | float, sine: np.ndarray | float) -> np.ndarray:
        return extra_path_m(x * link.wavelength_m, range_m, sine) / link.wavelength_m + x * sine

    turns = x * s - f * d
    turns -= curvature(target_m + np.clip(d, *d_limits), target_sine + np.clip(s, *s_limits))
    if link.steering == "spherical":
        turns += curvature(target_m, target_sine)
    # The phases to be met, so that the error anywhere nearby is x s - f d - wanted.
    wanted = x * s - f * d - (turns - np.rint(turns))

    xx, xf, ff = (x * x).sum(0), (x * f).sum(0), (f * f).sum(0)
    xw, fw = (x * wanted).sum(0), (f * wanted).sum(0)
    s = np.clip((ff * xw - xf * fw) / (xx * ff - xf**2), *s_limits)
    d = np.clip((xf * s - fw) / ff, *d_limits)
    s = np.clip((xf * d + xw) / xx, *s_limits)
    error = np.abs(x * s - f * d - wanted)
    # By duality no position makes the largest error smaller than |e|_2^2 / |e|_1.
    phase_rad = math.tau * (error**2).sum(0) / (error.sum(0) + 1e-30)
    return Misses(np.where(is_target, np.inf, phase_rad), target_m + d, target_sine + s)


def _crossings(
    x: np.ndarray, f: np.ndarray, d_limits: np.ndarray, s_limits: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Return the crossings of the fastest slot in range with the slot most unlike it."""

    def pick(slot: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        return np.take_along_axis(x, slot[None], 0)[0], np.take_along_axis(f, slot[None], 0)[0]

    def whole_numbers(ends: np.ndarray) -> np.ndarray:
        """Count through, and one beyond, the span of the last axis."""
        first, last = np.floor(ends.min(-1)), np.ceil(ends.max(-1))
        return first[..., None] + np.arange((last - first).max() + 1)

    xa, fa = pick(np.abs(f).argmax(0))
    xb, fb = pick(np.abs(xa * f - x * fa).argmax(0))
    strips = whole_numbers(np.hstack([xa * s_limits - fa * d for d in d_limits]))[:, :, None]
    xa, fa, xb, fb = (value[:, :, None] for value in (xa, fa, xb, fb))
    # Along strip k of the first slot, the second's phase is slope * s + k * fb / fa.
    slope, start = xb - xa * fb / fa, strips * fb / fa
    s = (whole_numbers(slope * s_limits + start) - start) / slope
    d = (xa * s - strips) / fa
    return d.reshape(len(d), -1), s.reshape(len(s), -1)
