# SPDX-License-Identifier: GPL-3.0-or-later
"""What the filters of two radios do within the band: droop, ripple and uneven group delay."""

from __future__ import annotations

import functools

import numpy as np

_REACH_SYMBOLS = 8
# Frequencies, in symbol rates.
_DROOP_AT = 0.6
_RIPPLE_PERIOD = 1 / 1.7
_BAND_EDGE = 0.7
_FLAT_FROM = 0.9


def _response(frequencies: np.ndarray, droop_db: float, ripple_db: float) -> np.ndarray:
    x = np.clip(frequencies, -_FLAT_FROM, _FLAT_FROM) / _DROOP_AT
    gains_db = ripple_db * np.cos(2 * np.pi * frequencies / _RIPPLE_PERIOD) - droop_db * x**2
    return 10 ** (gains_db / 20) * np.exp(1j * droop_db * (0.1 * x**2 + 0.15 * x**3))


@functools.lru_cache(maxsize=16)
def filter_taps(droop_db: float, ripple_db: float, sps: int) -> tuple[complex, ...]:
    """Return taps that fit the response by least squares, or none for a flat one."""
    if not droop_db and not ripple_db:
        return ()
    lags = np.arange(-_REACH_SYMBOLS * sps, _REACH_SYMBOLS * sps + 1)
    frequencies = np.linspace(-sps / 2, sps / 2, 4 * len(lags), endpoint=False)
    # The response has corners beyond the band, which no short filter follows.
    weights = np.where(abs(frequencies) <= _BAND_EDGE, 1, 0.02)
    waves = np.exp(-2j * np.pi * np.outer(frequencies / sps, lags))
    wanted = _response(frequencies, droop_db, ripple_db)
    return tuple(np.linalg.lstsq(weights[:, None] * waves, weights * wanted, None)[0].tolist())
