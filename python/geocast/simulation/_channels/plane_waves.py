# SPDX-License-Identifier: GPL-3.0-or-later
"""Echoes that reach the surroundings of the target as plane waves."""

from __future__ import annotations

import math

import numpy as np

from ...link import Link, Position, Ray


def plane_wave_rays(
    link: Link,
    at: Position,
    doppler_hz: float,
    *,
    delays_s: np.ndarray,
    departures_deg: np.ndarray,
    gains: np.ndarray,
    headings_rad: np.ndarray,
) -> list[Ray]:
    """Return the rays at a position, whose phases turn smoothly as the receiver moves.

    The gains are those at the target. Departures count from the line of sight, and headings, the
    directions in which the waves travel when they arrive, from broadside.
    """
    angles_deg = (at.angle_deg + departures_deg + 180) % 360 - 180
    detours_m = _progress_m(at, headings_rad) - _progress_m(link.target, headings_rad)
    gains = gains * np.exp(-2j * np.pi * detours_m / link.wavelength_m)
    dopplers_hz = doppler_hz * np.cos(headings_rad - math.radians(at.angle_deg))
    columns = (delays_s, angles_deg, gains, dopplers_hz)
    return list(map(Ray, *(column.tolist() for column in columns)))


def _progress_m(at: Position, headings_rad: np.ndarray) -> np.ndarray:
    """Return how far each plane wave travels to a position, less the direct path."""
    return at.range_m * (np.cos(headings_rad - math.radians(at.angle_deg)) - 1)
