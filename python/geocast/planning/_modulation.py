# SPDX-License-Identifier: GPL-3.0-or-later
"""Exact error rates of Gray-coded constellations that arrive rotated, scaled and in noise.

Every function takes the rotation, the amplitude and Es/N0 (linear), broadcast together.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from functools import lru_cache

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import ndtr, owens_t

from ..link.framing import BITS_PER_SYMBOL

SMALLEST_BER = 1e-300
_TABLE_STEPS = 4096


def is_psk(modulation: str) -> bool:
    return modulation.endswith("psk")


def bit_error_rate(
    modulation: str, phase_rad: ArrayLike, amplitude: ArrayLike, snr: ArrayLike
) -> np.ndarray:
    """Return the share of bits that a slicer for the undistorted constellation gets wrong."""
    rate = _psk_bits if is_psk(modulation) else _qam_bits
    return rate(BITS_PER_SYMBOL[modulation], *np.broadcast_arrays(phase_rad, amplitude, snr))


def symbol_error_rate(
    modulation: str, phase_rad: ArrayLike, amplitude: ArrayLike, snr: ArrayLike
) -> np.ndarray:
    """Return the share of symbols that it gets wrong."""
    rate = _psk_symbols if is_psk(modulation) else _qam_symbols
    errors = rate(BITS_PER_SYMBOL[modulation], *np.broadcast_arrays(phase_rad, amplitude, snr))
    return np.clip(errors, 0, 1)


def wrapped(phase_rad: np.ndarray) -> np.ndarray:
    """Return the same phase between -pi and pi."""
    return phase_rad - math.tau * np.rint(phase_rad / math.tau)


def table_phases(steps: int) -> np.ndarray:
    """Return phases from 0 to pi that crowd near 0, where dense constellations fail."""
    return math.pi * np.linspace(0, 1, steps + 1) ** 2


def table_index(phase_rad: np.ndarray, steps: int) -> np.ndarray:
    """Return the fractional place of a phase from 0 to pi among ``table_phases(steps)``."""
    return np.sqrt(phase_rad / math.pi) * steps


@lru_cache(maxsize=16)
def ber_by_phase(modulation: str, snr: float) -> Callable[[np.ndarray], np.ndarray]:
    """Return a fast BER against rotation."""
    table = _interpolator(bit_error_rate(modulation, table_phases(_TABLE_STEPS), 1.0, snr))
    return lambda phase_rad: table(table_index(np.abs(wrapped(phase_rad)), _TABLE_STEPS))


@lru_cache
def ber_by_snr(modulation: str) -> Callable[[np.ndarray], np.ndarray]:
    """Return a fast BER against Es/N0, without rotation."""
    step = 1e3 * 2 ** BITS_PER_SYMBOL[modulation] / _TABLE_STEPS**2  # The last BER underflows.
    snrs = step * np.arange(_TABLE_STEPS + 1) ** 2
    table = _interpolator(bit_error_rate(modulation, 0.0, 1.0, snrs))
    return lambda snr: table(np.minimum(np.sqrt(snr / step), _TABLE_STEPS))


def _interpolator(bers: np.ndarray) -> Callable[[np.ndarray], np.ndarray]:
    """Return a look-up by fractional index, linear in the logarithm."""
    levels = np.log(np.maximum(bers, SMALLEST_BER))
    slopes = np.diff(levels, append=levels[-1])

    def look_up(place: np.ndarray) -> np.ndarray:
        row = place.astype(np.intp)
        return np.exp(levels[row] + slopes[row] * (place - row))

    return look_up


def _wrong_bits(sent: int, decided: int) -> int:
    difference = sent ^ decided
    return (difference ^ difference >> 1).bit_count()


def _psk_beyond(margin_rad: np.ndarray, snr: np.ndarray) -> np.ndarray:
    """Return the chance that noise turns a point past a ray that is -pi to 2 pi ahead of it.

    This is Craig's integral, written with Owen's T. Whole turns cancel between a sector's rays.
    """
    margin_rad = np.where(margin_rad == 0, 1e-100, margin_rad)
    distance = np.sqrt(2 * snr) * np.sin(margin_rad)
    chance = ndtr(-distance) / 2 + owens_t(distance, 1 / np.tan(margin_rad))
    return chance + 0.5 * (margin_rad < 0) - 0.5 * (margin_rad > math.pi)


def _psk_symbols(
    bits: int, phase: np.ndarray, amplitude: np.ndarray, snr: np.ndarray
) -> np.ndarray:
    edge, phase, snr = math.pi / 2**bits, wrapped(phase), snr * amplitude**2
    return _psk_beyond(edge - phase, snr) + _psk_beyond(edge + phase, snr)


def _psk_bits(bits: int, phase: np.ndarray, amplitude: np.ndarray, snr: np.ndarray) -> np.ndarray:
    # Up to 8-PSK, a Gray bit names a side of one line, or a pair of opposite quadrants.
    def crosses(line_rad: float) -> np.ndarray:
        return ndtr(-np.sqrt(2 * snr) * amplitude * np.sin(line_rad - phase))

    lines = [crosses((2 * k + 1) * math.pi / 2**bits) for k in range(2 ** (bits - 1))]
    if bits < 3:
        return np.mean(lines, 0)
    quadrants = sum(a * (1 - b) + b * (1 - a) for a, b in zip(lines[:2], lines[2:], strict=True))
    return (sum(lines) + quadrants) / (2 * bits)


def _qam_axis(
    bits: int, phase: np.ndarray, amplitude: np.ndarray, snr: np.ndarray
) -> tuple[int, Callable[[int, int, int], np.ndarray]]:
    """Return the levels on an axis, and the chance that point (i, q) crosses in-phase edge k."""
    side = 2 ** (bits // 2)
    half_gap = np.sqrt(3 * snr / (side**2 - 1))  # In standard deviations of the noise.
    cosine, sine = half_gap * amplitude * np.cos(phase), half_gap * amplitude * np.sin(phase)

    def strays(i: int, q: int, k: int) -> np.ndarray:
        past = (2 * i + 1 - side) * cosine - (2 * q + 1 - side) * sine
        past = past - (2 * k + 2 - side) * half_gap
        return ndtr(past if k >= i else -past)

    return side, strays


def _qam_bits(bits: int, phase: np.ndarray, amplitude: np.ndarray, snr: np.ndarray) -> np.ndarray:
    # A quarter turn maps the square onto itself, so one axis of half the points says it all.
    side, strays = _qam_axis(bits, phase, amplitude, snr)
    errors = np.zeros(phase.shape)
    for i, q, k in np.ndindex(side // 2, side, side - 1):
        outwards = _wrong_bits(i, k + 1) - _wrong_bits(i, k)
        errors += (outwards if k >= i else -outwards) * strays(i, q, k)
    return errors * 4 / (side**2 * bits)


def _qam_symbols(
    bits: int, phase: np.ndarray, amplitude: np.ndarray, snr: np.ndarray
) -> np.ndarray:
    side, strays = _qam_axis(bits, phase, amplitude, snr)

    def leaves(i: int, q: int) -> np.ndarray:
        return np.sum([strays(i, q, k) for k in (i - 1, i) if 0 <= k < side - 1], 0)

    errors = np.zeros(phase.shape)
    for i, q in np.ndindex(side // 2, side // 2):
        # A point's quadrature is the in-phase part of the point a quarter turn behind it.
        in_phase, quadrature = leaves(i, q), leaves(q, side - 1 - i)
        errors += in_phase + quadrature - in_phase * quadrature
    return errors * 4 / side**2
