# SPDX-License-Identifier: GPL-3.0-or-later
"""Textbook bit error rates of Gray constellations in white noise."""

import numpy as np
from scipy import integrate, stats


def _flipped(a, b):
    return ((a ^ a >> 1) ^ (b ^ b >> 1)).bit_count()


def _pam_ber(levels, margin):
    """With `margin` the distance to a threshold, in standard deviations."""
    edges = np.r_[-np.inf, 2 * np.arange(levels - 1) + 1, np.inf]
    total = 0
    for sent in range(levels):
        chances = -np.diff(stats.norm.sf((edges - 2 * sent) * margin))
        total += sum(p * _flipped(sent, got) for got, p in enumerate(chances))
    return total / levels / np.log2(levels)


def _psk8_ber(snr):
    def density(phase):
        along = np.sqrt(2 * snr) * np.cos(phase)
        tail = along * stats.norm.cdf(along) * np.exp(-snr * np.sin(phase) ** 2)
        return np.exp(-snr) / (2 * np.pi) + tail / np.sqrt(2 * np.pi)

    return sum(
        integrate.quad(density, (k - 0.5) * np.pi / 4, (k + 0.5) * np.pi / 4)[0]
        * np.mean([_flipped(sent, (sent + k) % 8) for sent in range(8)])
        / 3
        for k in range(1, 8)
    )


def awgn_ber(modulation, snr_db):
    snr = 10 ** (snr_db / 10)
    if modulation == "8psk":
        return _psk8_ber(snr)
    if modulation == "bpsk":
        return _pam_ber(2, np.sqrt(2 * snr))
    levels = {"qpsk": 2, "16qam": 4, "64qam": 8, "256qam": 16}[modulation]
    return _pam_ber(levels, np.sqrt(3 * snr / (levels**2 - 1)))


def assert_errors_between(reception, low_ber, high_ber):
    """Allows four standard deviations of sampling error on each side."""
    low, high = (reception.bits * ber for ber in sorted((low_ber, high_ber)))
    assert low - 4 * np.sqrt(low) <= reception.bit_errors <= high + 4 * np.sqrt(high) + 1, (
        f"BER {reception.ber:.4g} at {reception.position} is outside {low_ber:.4g}..{high_ber:.4g}"
    )


def assert_loss_under(loss_db, reception, link):
    ideal = awgn_ber(link.modulation, link.snr)
    assert_errors_between(reception, ideal, awgn_ber(link.modulation, link.snr - loss_db))
