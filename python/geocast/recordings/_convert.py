# SPDX-License-Identifier: GPL-3.0-or-later
"""Moving a stream to another sample rate and centre frequency without moving it in time."""

from __future__ import annotations

import functools
from collections.abc import Iterable, Iterator
from fractions import Fraction

import numpy as np

from ..errors import InputError

MAX_RATE_FACTOR = 256
_MAX_TERM = 8192
# Of the lower rate: the filter's reach on each side, in samples. With the window below it is flat
# to 0.44 of that rate and 80 dB down from 0.56.
_REACH = 24
_WINDOW = ("kaiser", 8.0)
_STEP_SAMPLES = 1 << 16


def rate_ratio(from_rate: float, to_rate: float) -> Fraction:
    """Return the exact ratio of two rates. A close one would let the time drift."""
    exact = to_rate / from_rate
    subject = f"its sample rate of {from_rate:.12g} S/s"
    if not 1 / MAX_RATE_FACTOR <= exact <= MAX_RATE_FACTOR:
        raise InputError(
            f"{subject} is more than {MAX_RATE_FACTOR} times from the link's {to_rate:.12g} S/s"
        )
    ratio = Fraction(exact).limit_denominator(_MAX_TERM)
    if abs(ratio / exact - 1) > 1e-12 or ratio.numerator > _MAX_TERM:
        raise InputError(
            f"{subject} and the link's {to_rate:.12g} S/s are not in a ratio of whole numbers up "
            f"to {_MAX_TERM}; record at the link's rate"
        )
    return ratio


def convert(
    blocks: Iterable[np.ndarray], from_rate: float, to_rate: float, shift_hz: float
) -> Iterable[np.ndarray]:
    """Resample arrays of samples by channels, and raise their frequencies by ``shift_hz``."""
    ratio = rate_ratio(from_rate, to_rate)
    # The shift is made at the higher rate, where the signal has room.
    if shift_hz and ratio <= 1:
        blocks = _shift(blocks, shift_hz / from_rate)
    if ratio != 1:
        blocks = _resample(blocks, ratio.numerator, ratio.denominator)
    if shift_hz and ratio > 1:
        blocks = _shift(blocks, shift_hz / to_rate)
    return blocks


def _shift(blocks: Iterable[np.ndarray], cycles_per_sample: float) -> Iterator[np.ndarray]:
    cycles = 0.0
    for block in blocks:
        turns = cycles + cycles_per_sample * np.arange(len(block))
        yield block * np.exp(2j * np.pi * turns).astype(np.complex64)[:, None]
        cycles = (cycles + cycles_per_sample * len(block)) % 1


@functools.lru_cache(maxsize=1)
def _taps(up: int, down: int) -> np.ndarray:
    from scipy.signal import firwin  # Slow to load, and most recordings need no conversion.

    larger = max(up, down)
    return firwin(2 * _REACH * larger + 1, 1 / larger, window=_WINDOW).astype(np.float32)


def _resample(blocks: Iterable[np.ndarray], up: int, down: int) -> Iterator[np.ndarray]:
    """Filter overlapping pieces that each start where an input and an output sample coincide."""
    from scipy.signal import resample_poly

    periods = -(-_REACH // min(up, down))
    margin = periods * down
    step = down * max(1, _STEP_SAMPLES // max(up, down))

    def filtered(piece: np.ndarray) -> np.ndarray:
        return resample_poly(piece, up, down, axis=0, window=_taps(up, down))[periods * up :]

    held = None
    for block in blocks:
        if held is None:
            held = np.zeros((margin, block.shape[1]), np.complex64)
        held = np.concatenate([held, block])
        while len(held) >= step + 2 * margin:
            yield filtered(held[: step + 2 * margin])[: step // down * up]
            held = held[step:]
    if held is not None:
        yield filtered(held)
