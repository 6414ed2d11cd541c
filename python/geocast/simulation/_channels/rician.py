# SPDX-License-Identifier: GPL-3.0-or-later
"""The echoes of the Rician presets, drawn at random."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from ...errors import InputError
from ...link import Link, Position, Ray
from .plane_waves import plane_wave_rays

ECHOES = 24


class Scattering(NamedTuple):
    """A Rician channel. Both spreads are RMS over the power of all paths, the direct one too."""

    k_factor_db: float
    delay_spread_s: float
    azimuth_spread_deg: float

    @property
    def echo_power(self) -> float:
        """The echoes' share of the power, 1 / (K + 1)."""
        return 1 / (1 + 10 ** (self.k_factor_db / 10))

    def check(self) -> None:
        # The spread when all echoes leave straight backwards. Close to it, no draw converges.
        most = 0.9 * 180 * math.sqrt(self.echo_power * (1 - self.echo_power))
        if self.azimuth_spread_deg > most:
            raise InputError(
                f"azimuth-spread: with a K factor of {self.k_factor_db:g} dB it can be at most "
                f"{most:.3g} deg, not {self.azimuth_spread_deg:g}"
            )


# The line-of-sight medians of 3GPP TR 38.901 at 3.6 GHz: UMi street canyon and indoor office.
RICIAN = {"urban": Scattering(9.0, 40e-9, 15.0), "indoor": Scattering(7.0, 20e-9, 40.0)}


def rician_rays(
    scattering: Scattering, link: Link, at: Position, doppler_hz: float, rng: np.random.Generator
) -> list[Ray]:
    """Draw echoes that have exactly the stated power and spreads.

    One state of ``rng`` is one site: the echoes leave around the line of sight, and arrive as
    plane waves from all sides.
    """
    gains = rng.normal(size=ECHOES) + 1j * rng.normal(size=ECHOES)
    gains *= math.sqrt(scattering.echo_power) / np.linalg.norm(gains)
    powers = np.abs(gains) ** 2
    delays_s = rng.exponential(size=ECHOES)
    delays_s *= scattering.delay_spread_s / _spread(delays_s, powers)
    turns_deg = _departures_deg(rng.normal(size=ECHOES), powers, scattering.azimuth_spread_deg)
    return plane_wave_rays(
        link,
        at,
        doppler_hz,
        delays_s=delays_s,
        departures_deg=turns_deg,
        gains=gains,
        headings_rad=rng.uniform(-np.pi, np.pi, ECHOES),
    )


def _spread(values: np.ndarray, powers: np.ndarray) -> float:
    """Return the RMS spread, where the rest of a unit power lies at 0."""
    return math.sqrt(powers @ values**2 - (powers @ values) ** 2)


def _departures_deg(normal: np.ndarray, powers: np.ndarray, spread_deg: float) -> np.ndarray:
    from scipy.optimize import brentq
    from scipy.special import erf

    # Gaussian while the scale is small, uniform at 1 / sqrt(2), and never wrapping round.
    def turns(scale: float) -> np.ndarray:
        return 179 * erf(scale * normal)

    high = 1.0
    while _spread(turns(high), powers) < spread_deg:
        high *= 4
    return turns(brentq(lambda scale: _spread(turns(scale), powers) - spread_deg, 0, high))
