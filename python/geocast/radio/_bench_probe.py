# SPDX-License-Identifier: GPL-3.0-or-later
"""The bench test's signals, and what can be read from them. Frequencies are cycles a sample."""

from __future__ import annotations

import functools
import math
from typing import NamedTuple

import numpy as np

PEAK = 0.5
PERIOD = 2048
GUARD = 64
LENGTH = PERIOD + 2 * GUARD
SETTLED = 0.1
"""A chain is on while its complex gain is within this share of its final value."""

_HALF_BAND = 0.25
_LEAST_MATCH = 0.5  # The share of the power that is the probe's; 0 dB.
_TONE = 1 / 8


class Reading(NamedTuple):
    delay: float  # Of the probe's first sample, from the first of the samples searched.
    gain: complex  # At the probe's middle.
    frequency: float
    snr: float


@functools.cache
def _period() -> np.ndarray:
    """Equal tones of random phase over half the band. A chirp would confuse delay and frequency."""
    phases = np.random.default_rng(0).random(PERIOD)
    in_band = abs(np.fft.fftfreq(PERIOD, 1)) <= _HALF_BAND
    period = np.fft.ifft(in_band * np.exp(2j * np.pi * phases))
    return PEAK * period / abs(period).max()


def probe() -> np.ndarray:
    """One period, continued at either end so that a small delay only rotates it."""
    return np.pad(_period(), GUARD, mode="wrap")


def tone(length: int) -> np.ndarray:
    return PEAK * np.exp(2j * np.pi * _TONE * np.arange(length))


def find(samples: np.ndarray) -> Reading | None:
    """Find the probe anywhere, at any frequency offset."""
    # The product of two samples a fixed step apart turns a frequency offset into a fixed phase.
    step = 2
    heard, known = (x[step:] * x[:-step].conj() for x in (samples, probe()))
    size = 1 << len(heard).bit_length()
    match = np.fft.ifft(np.fft.fft(heard, size) * np.fft.fft(known - known.mean(), size).conj())
    return read(samples, int(abs(match[: len(heard) - len(known) + 1]).argmax()))


def read(samples: np.ndarray, start: int) -> Reading | None:
    """Measure the probe that begins near ``start``, if it is there."""
    if not 0 <= start <= len(samples) - LENGTH:
        return None
    heard, known = samples[start + GUARD : start + GUARD + PERIOD].astype(complex), _period()
    power = float(np.mean(abs(heard) ** 2))
    times, bins = np.arange(PERIOD) - (PERIOD - 1) / 2, np.fft.fftfreq(PERIOD, 1)
    spectrum, delay, frequency = np.fft.fft(known), 0.0, 0.0
    for _ in range(2):
        delayed = np.fft.ifft(spectrum * np.exp(-2j * np.pi * bins * delay))
        frequency = _peak_frequency(heard * delayed.conj())
        steady = heard * np.exp(-2j * np.pi * frequency * times)
        cross = np.fft.fftshift(np.fft.fft(steady) * spectrum.conj())
        delay = -_peak_frequency(cross) * PERIOD
    delayed = np.fft.ifft(spectrum * np.exp(-2j * np.pi * bins * delay))
    gain = complex(np.vdot(delayed, steady) / np.vdot(delayed, delayed))
    noise = float(np.mean(abs(steady - gain * delayed) ** 2))
    if not power or noise > (1 - _LEAST_MATCH) * power:
        return None
    return Reading(start + delay, gain, frequency, (power - noise) / max(noise, 1e-12 * power))


def unsettled(heard: np.ndarray, frequency: float, steady: int) -> int | None:
    """Return for how many samples a received ``tone`` is not yet at its final complex gain.

    Its last ``steady`` samples give that gain. None means that the tone is too noisy to tell.
    """
    times = np.arange(len(heard))
    gains = heard * np.exp(-2j * np.pi * (_TONE + frequency) * times)
    gains *= np.exp(-2j * np.pi * _peak_frequency(gains[-steady:]) * times)
    errors = gains / gains[-steady:].mean() - 1
    # Average just enough that noise stays five standard deviations below the threshold.
    width = math.ceil(errors[-steady:].var() / (SETTLED / 5) ** 2) | 1
    if width > steady // 4:
        return None
    bad = np.flatnonzero(abs(np.convolve(errors, np.ones(width) / width, "valid")) > SETTLED)
    # At a hard edge, the last bad average is the one with that share of its samples outside.
    return int(bad[-1]) + 1 + int(SETTLED * width) if bad.size else 0


def strongest_spur(silence: np.ndarray, half_band: float) -> tuple[float, float] | None:
    """Return the frequency and amplitude of a tone that stands out of the noise in the band."""
    window = np.blackman(len(silence))
    levels = abs(np.fft.fft(silence * window, 4 * len(silence))) / window.sum()
    frequencies = np.fft.fftfreq(len(levels), 1)
    best = int((levels * (abs(frequencies) <= half_band)).argmax())
    stands_out = levels[best] > 6 * np.median(levels)
    return (float(frequencies[best]), float(levels[best])) if stands_out else None


def _peak_frequency(values: np.ndarray) -> float:
    """The frequency of the strongest tone, by a padded FFT and a parabola through its peak."""
    size = 16 << (len(values) - 1).bit_length()
    levels = abs(np.fft.fft(values, size))
    peak = int(levels.argmax())
    before, top, after = levels[peak - 1], levels[peak], levels[(peak + 1) % size]
    curve = before - 2 * top + after
    return math.remainder((peak + (0.5 * (before - after) / curve if curve else 0)) / size, 1)
