# SPDX-License-Identifier: GPL-3.0-or-later
"""What samples show without being decoded. Frequencies are cycles a sample."""

from __future__ import annotations

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from ._recording import Encoding

_BLOCK = 256  # Samples over which power is averaged: less than a preamble and its header.
_LARGEST = 1e9  # No recorder writes such floats, and their squares still fit.


def tidy(samples: np.ndarray) -> np.ndarray:
    """Return the samples with 0 for each that is not a likely number."""
    parts = np.ascontiguousarray(samples).view(np.float32)
    with np.errstate(invalid="ignore"):
        return np.where(np.abs(parts) < _LARGEST, parts, np.float32(0)).view(np.complex64)


def block_powers(samples: np.ndarray) -> np.ndarray:
    parts = np.ascontiguousarray(samples[: len(samples) // _BLOCK * _BLOCK]).view(np.float32)
    parts = parts.reshape(-1, 2 * _BLOCK)
    with np.errstate(all="ignore"):
        return np.nan_to_num(np.einsum("ij,ij->i", parts, parts) / _BLOCK, posinf=0)


def likely_format(data: bytes) -> str | None:
    """Return the raw format in which the bytes look like a signal below full scale, if any."""
    data = data[: len(data) // 8 * 8]
    with np.errstate(invalid="ignore"):
        floats = np.abs(np.frombuffer(data, "<f4"))
        floats = floats[floats != 0]
        if not len(floats):
            return None
        if np.mean((floats > 1e-15) & (floats < _LARGEST)) > 0.9:
            return "cf32"
    pairs = np.frombuffer(data, np.int8).astype(np.float32).reshape(-1, 2)
    if np.mean(np.abs(pairs) < 32) < 1e-3:
        return "cu8"
    if np.mean(np.abs(pairs[:, 1]) > 96) < 1e-3:  # In cs16 the low byte varies more.
        return "cs16" if pairs[:, 0].std() > 1.5 * pairs[:, 1].std() else "cs8"
    return None


def clipped_share(samples: np.ndarray, encoding: Encoding) -> float:
    """Return the share of I and Q values that lie at a converter's limit."""
    parts = np.ascontiguousarray(samples).view(np.float32)
    top, bottom = parts.max(), parts.min()
    at_full_scale = encoding.kind != "f" and max(top, -bottom) > 0.98
    # A weak signal in few bits, or one made without noise, has few values and so repeats its peak.
    if not at_full_scale and len(np.unique(parts[:: len(parts) // 16384 | 1])) < 200:
        return 0.0
    return float(np.mean(((parts == top) | (parts == bottom)) & (parts != 0)))


class Spectrum:
    """The mean power spectrum of the louder moments, and where it stands above the noise."""

    def __init__(self, samples: np.ndarray, bins: int) -> None:
        bins = max(min(bins, 1 << (len(samples) // 16).bit_length()), 16)
        rows = np.resize(samples, max(len(samples) // bins, 1) * bins).reshape(-1, bins)
        powers = np.abs(np.fft.fft(rows * np.hanning(bins))) ** 2
        loudest = np.argsort(powers.sum(axis=1))[-max(len(rows) // 4, 8) :]
        self._power = powers[loudest].mean(axis=0)
        self._frequencies = np.fft.fftfreq(bins, 1.0)
        # A running median takes out carriers, which are narrower than any link.
        wrapped = np.pad(self._power, 4, "wrap")
        self._smooth = np.median(sliding_window_view(wrapped, 9), axis=1)

    def strongest(self) -> float | None:
        """Return the frequency of the strongest signal, if one stands 6 dB above the rest."""
        top = int(np.argmax(self._power))
        return self._frequencies[top] if self._power[top] > 4 * np.median(self._power) else None

    def humps(self, width: float, count: int) -> list[float]:
        """Return the middles of the strongest bands of this width."""
        half = max(round(min(width, 0.9) * len(self._smooth) / 2), 1)
        sums = np.convolve(np.pad(self._smooth, half, "wrap"), np.ones(2 * half + 1), "valid")
        found: list[float] = []
        while len(found) < count and sums.max() > 0:
            found.append(self._frequencies[np.argmax(sums)])
            sums[np.abs((self._frequencies - found[-1] + 0.5) % 1 - 0.5) < width] = 0
        return found

    def main_band(self) -> tuple[float, float]:
        """Return the middle and the width of the strongest band, at a quarter of its power."""
        bins, top = len(self._smooth), int(np.argmax(self._smooth))
        around = np.roll(self._smooth, -top)
        floor = np.quantile(around, 0.1)
        level = np.median(around[around >= (around[0] + floor) / 2])
        below = np.flatnonzero(around < floor + (level - floor) / 4)
        if not len(below):
            return 0.0, 1.0
        above, under = below[0], bins - below[-1]
        return ((top + (above - under) / 2) / bins + 0.5) % 1 - 0.5, (above + under) / bins


def symbol_rate(samples: np.ndarray, width: float) -> float:
    """Return the symbol rate of a signal that is about so wide: its power has a line there."""
    power = np.abs(samples) ** 2
    lines = np.abs(np.fft.fft(power - power.mean()))
    near = np.arange(int(0.7 * width * len(lines)) + 1, int(1.1 * width * len(lines)) + 2)
    return float(near[np.argmax(lines[near % len(lines)])] / len(lines))
