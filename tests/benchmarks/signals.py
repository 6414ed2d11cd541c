# SPDX-License-Identifier: GPL-3.0-or-later
"""Inputs for the benchmarks, and their right answers."""

import functools

import numpy as np
from flowgraphs import noise, on_air
from gnuradio import filter as gr_filter

SYMBOLS = noise(np.random.default_rng(0), 1 << 14)
NOISE = noise(np.random.default_rng(1), 1 << 14)
PAYLOAD = np.random.default_rng(2).bytes(1500)
FRAMES = 8
PREAMBLE = np.array([(-1) ** (k & k >> 1).bit_count() for k in range(128)], complex)


def pulse_taps(link):
    if link.pulse == "rect":
        return np.ones(2) / np.sqrt(2)
    taps = np.array(gr_filter.firdes.root_raised_cosine(1, 2, 1, 0.35, 33))
    return taps / np.linalg.norm(taps)


def carrier(link, antenna, count):
    return np.exp(2j * np.pi * link.offsets_hz[antenna] / link.sample_rate * np.arange(count))


def antenna_signal(link, antenna, symbols):
    """The paper's transmitter."""
    impulses = np.zeros(2 * len(symbols), complex)
    impulses[2 * antenna :: 2 * link.antennas] = symbols[antenna :: link.antennas]
    shaped = np.convolve(impulses, pulse_taps(link))[: len(impulses)]
    return shaped * carrier(link, antenna, len(shaped))


def branch_symbols(link, antenna, samples):
    """The paper's receiver."""
    mixed = samples * carrier(link, antenna, len(samples)).conj()
    return mixed.reshape(-1, 2).sum(axis=1)[antenna :: link.antennas] / np.sqrt(2)


@functools.cache
def frames_on_air(link):
    """Frames back to back at the target, arriving between samples, and the stream's time tags."""
    return on_air(link, [PAYLOAD] * FRAMES, snr_db=28)


def assert_close(got, wanted, tolerance=2e-3):
    count = min(len(got), len(wanted))
    assert count > 0.9 * len(wanted)
    np.testing.assert_allclose(got[:count], wanted[:count], atol=tolerance)
