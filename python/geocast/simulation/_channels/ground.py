# SPDX-License-Identifier: GPL-3.0-or-later
"""The echo off flat ground."""

from __future__ import annotations

import cmath
import math

from ...link import SPEED_OF_LIGHT, Link, Position, Ray


def ground_ray(
    link: Link,
    at: Position,
    doppler_hz: float,
    *,
    heights_m: tuple[float, float],
    permittivity: float,
    polarization: str,
) -> Ray:
    """Return the wave from the array's mirror image in smooth, level, lossless ground."""
    length_m = math.sqrt(at.range_m**2 + 4 * math.prod(heights_m))
    # A range shorter than the difference in height counts as straight below the array.
    sine = min(sum(heights_m) / length_m, 1.0)
    inside = math.sqrt(permittivity - 1 + sine**2)
    outside = sine * (permittivity if polarization == "vertical" else 1)
    fresnel = (outside - inside) / (outside + inside)
    shrink = at.range_m / length_m
    delay_s = (length_m - at.range_m) / SPEED_OF_LIGHT
    return Ray(
        delay_s,
        math.degrees(math.asin(shrink * math.sin(math.radians(at.angle_deg)))),
        cmath.rect(fresnel * shrink, -2 * math.pi * link.carrier * delay_s),
        doppler_hz * shrink,
    )
