# SPDX-License-Identifier: GPL-3.0-or-later
"""How the conditions of ``array_channel`` depend on what was sent before."""

from __future__ import annotations

import cmath
import math
from typing import Any

from ...link import Link, Ray, framing


def changes_with_time(link: Link, conditions: dict[str, Any]) -> bool:
    """A receiver of several sites is given no time, so its clock's error has nothing to grow in."""
    shifts_hz = (Ray(*ray).doppler_hz for ray in conditions["rays"])
    drifts = conditions["sample_clock_ppm"] and len(link.sites) <= 1
    return bool(drifts or conditions["doppler_hz"] or any(shifts_hz))


def aged(conditions: dict[str, Any], age_s: float) -> dict[str, Any]:
    """Return the conditions with which a new block goes on where one of that age would be.

    The direct path's phase is left out, since no receiver knows the phase common to all paths.
    """

    def turned(ray: Ray) -> Ray:
        turns = (ray.doppler_hz - conditions["doppler_hz"]) * age_s
        return ray._replace(gain=ray.gain * cmath.rect(1, 2 * math.pi * turns))

    gained_s = conditions["sample_clock_ppm"] * 1e-6 * age_s
    return conditions | {
        "clock_error_s": conditions["clock_error_s"] + gained_s,
        "rays": list(map(turned, conditions["rays"])),
    }


def overhang_s(link: Link, conditions: dict[str, Any]) -> float:
    """Return how far the latest echo of a frame reaches into the next one."""
    if len(link.sites) > 1:  # They pause between their turns.
        return 0
    latest_s = max((Ray(*ray).delay_s for ray in conditions["rays"]), default=0)
    return max(latest_s - framing.SILENT_SYMBOLS / link.symbol_rate, 0)
