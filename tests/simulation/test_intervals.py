# SPDX-License-Identifier: GPL-3.0-or-later
"""The intervals cover the truth, however the errors cluster."""

import numpy as np
import pytest
from gnuradio.geocast.simulation._sweeps.intervals import ber_interval, clopper_pearson
from scipy.stats import binomtest

EXPERIMENTS, BITS = 2000, 12_000


def interval(errors, drawn=False):
    errors = np.atleast_2d(errors).astype(float)
    count = np.full(len(errors), errors.shape[1])
    return ber_interval(count, count * BITS, errors.sum(1), (errors**2).sum(1), drawn=drawn)


@pytest.mark.parametrize(("hits", "trials"), [(0, 10), (3, 10), (10, 10), (1, 1), (17, 4000)])
def test_clopper_pearson(hits, trials):
    exact = binomtest(hits, trials).proportion_ci()
    assert clopper_pearson(hits / trials, trials) == pytest.approx(exact, abs=1e-9)


@pytest.mark.parametrize(
    ("bad_share", "bad_ber", "good_ber", "clusters", "drawn"),
    [
        (0, 0, 1e-2, 10, False),
        (0, 0, 1e-5, 10, False),
        (0.1, 0.05, 1e-4, 100, False),
        (0.3, 0.5, 0, 20, False),
        (0.01, 0.4, 1e-5, 50, True),
        (0.5, 0.1, 0, 30, True),
    ],
)
def test_coverage(bad_share, bad_ber, good_ber, clusters, drawn):
    rng = np.random.default_rng(1)
    bad = rng.random((EXPERIMENTS, clusters)) < bad_share
    low, high = interval(rng.binomial(BITS, np.where(bad, bad_ber, good_ber)), drawn)
    truth = bad_share * bad_ber + (1 - bad_share) * good_ber
    assert np.mean((low <= truth) & (truth <= high)) >= 0.94


def test_independent_errors_cost_little_width():
    low, high = interval(np.random.default_rng(2).binomial(BITS, 0.01, (200, 100)))
    binomial = 2 * 1.96 * np.sqrt(0.01 * 0.99 / (100 * BITS))
    assert np.mean(high - low) == pytest.approx(binomial, rel=0.08)


def test_no_errors():
    low, high = interval([0] * 100)
    assert (low[0], high[0]) == pytest.approx((0, -np.log(0.025) / (100 * BITS)), rel=1e-4)
    assert interval([0] * 100, drawn=True)[1] == pytest.approx((1 - 0.025**0.01) / 2)


def test_one_frame_tells_next_to_nothing():
    low, high = interval([120])
    assert low < 1e-9 and high > 0.9
