# SPDX-License-Identifier: GPL-3.0-or-later
"""95% confidence intervals for errors that come in clusters: by frame, or by channel draw."""

from __future__ import annotations

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import betaincinv, ndtri, stdtrit

_TAIL = 0.025
Interval = tuple[np.ndarray, np.ndarray]


def clopper_pearson(share: ArrayLike, trials: ArrayLike) -> Interval:
    """Return the interval of a mean of independent values from 0 to 1, exact if all are 0 or 1."""
    hits, misses = np.multiply(share, trials), np.multiply(np.subtract(1, share), trials)
    low = np.where(hits > 0, betaincinv(np.maximum(hits, 1e-9), misses + 1, _TAIL), 0)
    high = np.where(misses > 0, betaincinv(hits + 1, np.maximum(misses, 1e-9), 1 - _TAIL), 1)
    return low, high


def ber_interval(
    clusters: np.ndarray,
    bits: np.ndarray,
    errors: np.ndarray,
    squares: np.ndarray,
    *,
    drawn: ArrayLike,
) -> Interval:
    """Return the interval of a BER from equal clusters; ``squares`` sums their (errors)^2.

    This is Korn and Graubard's method: Clopper-Pearson on as many independent bits as would
    scatter like these clusters do.
    """
    ber, freedom = errors / bits, np.maximum(clusters - 1, 1)
    variance = np.maximum(squares - errors**2 / clusters, 0) * clusters / freedom / bits**2
    variance *= (stdtrit(freedom, _TAIL) / ndtri(_TAIL)) ** 2
    with np.errstate(divide="ignore", invalid="ignore"):
        worth = np.fmin(ber * (1 - ber) / variance, bits)
    low, high = clopper_pearson(ber, np.where(clusters > 1, worth, 1))
    # A few random channels cannot rule out a rare one in which every bit is a guess.
    return low, np.maximum(high, np.where(drawn, clopper_pearson(0, clusters)[1] / 2, 0))
