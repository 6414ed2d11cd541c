# SPDX-License-Identifier: GPL-3.0-or-later
"""Moving a stream to another sample rate and centre frequency without moving it in time."""

from __future__ import annotations

from fractions import Fraction

import numpy as np

from ..bindings._blocks import Resampler
from ..errors import InputError

MAX_RATE_FACTOR = 256
_MAX_TERM = 8192


def rate_ratio(from_rate: float, to_rate: float, *, keeps_time: bool = False) -> Fraction:
    """Return the ratio of two rates.

    Rates that are in no simple ratio come from different clocks, or one of them is rounded.
    Either way the time drifts, so with ``keeps_time`` they are refused.
    """
    exact = to_rate / from_rate
    subject = f"its sample rate of {from_rate:.12g} S/s"
    if not 1 / MAX_RATE_FACTOR <= exact <= MAX_RATE_FACTOR:
        raise InputError(
            f"{subject} is more than {MAX_RATE_FACTOR} times from the link's {to_rate:.12g} S/s"
        )
    ratio = Fraction(exact).limit_denominator(_MAX_TERM)
    if abs(ratio / exact - 1) <= 1e-12 and ratio.numerator <= _MAX_TERM:
        return ratio
    if keeps_time:
        raise InputError(
            f"{subject} and the link's {to_rate:.12g} S/s are not in a ratio of whole numbers up "
            f"to {_MAX_TERM}, and a zone that is bounded in range needs exact time; give the exact "
            "--sample-rate, or --offsets none for a zone in bearing alone"
        )
    return (Fraction(to_rate) / Fraction(from_rate)).limit_denominator(1 << 40)


class Converter:
    """Turns runs of one channel into the link's: I and Q swapped, shifted, resampled."""

    def __init__(self, from_rate: float, ratio: Fraction, *, swap_iq: bool = False) -> None:
        self._ratio, self._swap_iq = ratio, swap_iq
        self._resampler = Resampler(ratio.numerator, ratio.denominator) if ratio != 1 else None
        # The shift is made at the higher rate, where the signal has room.
        self._shift_rate = from_rate * max(float(ratio), 1)
        self._step = self._cycles = 0.0
        self._phasors = np.empty(0, np.complex64)

    def begin(self, shift_hz: float) -> None:
        """Start a run whose frequencies are to be raised by so much."""
        self._cycles = 0.0
        if self._step != shift_hz / self._shift_rate:
            self._step, self._phasors = shift_hz / self._shift_rate, self._phasors[:0]

    @property
    def is_idle(self) -> bool:
        """Whether this run needs no change."""
        return not (self._resampler or self._step or self._swap_iq)

    def push(self, samples: np.ndarray, *, last: bool = False) -> np.ndarray:
        if self._swap_iq:
            samples = 1j * samples.conj()
        if self._ratio <= 1:
            samples = self._shift(samples)
        if self._resampler:
            samples = self._resampler.push(samples, last)
        return self._shift(samples) if self._ratio > 1 else samples

    def _shift(self, samples: np.ndarray) -> np.ndarray:
        if not self._step:
            return samples
        count = len(samples)
        if len(self._phasors) < count:
            turns = self._step * np.arange(count + count // 8)
            self._phasors = np.exp(2j * np.pi * turns).astype(np.complex64)
        with np.errstate(over="ignore", invalid="ignore"):
            shifted = samples * self._phasors[:count]
            shifted *= np.complex64(np.exp(2j * np.pi * self._cycles))
        self._cycles = (self._cycles + self._step * count) % 1
        return shifted
