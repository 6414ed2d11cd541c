# SPDX-License-Identifier: GPL-3.0-or-later
"""Error rates of a token frame's payload, behind its convolutional code.

Interleaving makes the coded bits of any constellation look like BPSK. Its SNR is taken as the one
with the same Bhattacharyya parameter, and goes into the union bound of soft Viterbi decoding.
"""

from __future__ import annotations

import math
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from scipy.special import logsumexp, ndtr

from ..link import Link
from ..link.framing import BITS_PER_SYMBOL, CRC_BYTES
from ._modulation import is_psk


class _Spectrum(NamedTuple):
    """The wrong paths that start in one period of puncturing, by distance from the right one."""

    data_bits: int
    distances: range
    paths: tuple[int, ...]
    wrong_bits: tuple[int, ...]


# The code of constraint length 7 with generators 133 and 171, punctured as in IEEE 802.11.
SPECTRA = {
    "1/2": _Spectrum(1, range(10, 18, 2), (11, 38, 193, 1331), (36, 211, 1404, 11633)),
    "2/3": _Spectrum(2, range(6, 10), (1, 16, 48, 158), (3, 70, 285, 1276)),
    "3/4": _Spectrum(3, range(5, 9), (8, 31, 160, 892), (42, 201, 1492, 10469)),
    "5/6": _Spectrum(5, range(4, 8), (14, 69, 654, 4996), (92, 528, 8694, 79453)),
}
_SNRS_DB = np.arange(-10.0, 41.0)


def decoded_ber(link: Link, snr: np.ndarray) -> np.ndarray:
    """Return the BER under the right token, at Es/N0 (linear)."""
    return np.minimum(_per_bit(link, snr, SPECTRA[link.code_rate].wrong_bits), 0.5)


def decoded_delivery(link: Link, snr: np.ndarray, payload_bytes: int) -> np.ndarray:
    """Return the chance that the decoder never leaves the right path."""
    departures = _per_bit(link, snr, SPECTRA[link.code_rate].paths)
    return np.exp(-8 * (payload_bytes + CRC_BYTES) * departures)


def _per_bit(link: Link, snr: np.ndarray, counts: tuple[int, ...]) -> np.ndarray:
    spectrum = SPECTRA[link.code_rate]
    bit_snr = np.exp(np.interp(10 * np.log10(snr), _SNRS_DB, _log_bit_snrs(link.modulation)))
    chances = ndtr(-np.sqrt(2 * np.multiply.outer(bit_snr, spectrum.distances)))
    return chances @ counts / spectrum.data_bits


@lru_cache
def _log_bit_snrs(modulation: str) -> np.ndarray:
    """Return the log of the equivalent BPSK's Es/N0 at each of ``_SNRS_DB``."""
    bits = BITS_PER_SYMBOL[modulation]
    if is_psk(modulation):
        points = np.exp(1j * math.tau * np.arange(2**bits) / 2**bits)
    else:  # The two axes of QAM are alike and independent.
        bits //= 2
        points = np.arange(1 - 2**bits, 2**bits, 2) * math.sqrt(1.5 / (4**bits - 1))
    labels = np.arange(2**bits) ^ np.arange(2**bits) >> 1

    def bit_snr(snr: float) -> float:
        axis, step = np.linspace(-1, 1, 81 if is_psk(modulation) else 801, retstep=True)
        reach = 1.3 + 4 / math.sqrt(snr)
        heard = reach * (np.add.outer(axis, 1j * axis).ravel() if is_psk(modulation) else axis)
        log_cell = (1 + is_psk(modulation)) * math.log(reach * step * math.sqrt(snr / math.pi))
        log_likelihoods = -snr * np.abs(heard[:, None] - points) ** 2
        # The Bhattacharyya parameter is the integral of sqrt(p(y | 0) p(y | 1)), for any bit.
        overlaps = [
            sum(logsumexp(log_likelihoods[:, labels >> bit & 1 == value], 1) for value in (0, 1))
            for bit in range(bits)
        ]
        return (
            math.log(bits * len(points) / 2) - log_cell - float(logsumexp(np.divide(overlaps, 2)))
        )

    return np.log([bit_snr(snr) for snr in 10 ** (_SNRS_DB / 10)])
