# SPDX-License-Identifier: GPL-3.0-or-later
"""The zone that the flowgraph makes is the one that a symbol-level model predicts."""

import numpy as np
import pytest
from awgn import assert_errors_between
from flowgraphs import C
from gnuradio.geocast import Link, Time
from gnuradio.geocast.simulation import simulate
from scipy import stats

pytestmark = pytest.mark.parametrize("pulse", ["rect", "rrc"])

# Exact BER of the default link, from a separate model. The last two are ghost zones.
BER = {
    (100, -15): 6.752e-16,
    (101, -15): 1.407e-06,
    (101.3, -15): 0.0001302,
    (102, -15): 0.02473,
    (98.5, -15): 0.001212,
    (100, -14): 0.001215,
    (100, -16.5): 0.03595,
    (110, -15): 0.3337,
    (100, 0): 0.419,
    (188.9, -7.7): 0.0001808,
    (253.6, -18.2): 4.297e-10,
}
# From the same model: metres and degrees along the lines through the target.
CUTS = {
    ("sym-lin", 3): (21.128, 5.571),
    ("sym-lin", 7): (7.455, 1.961),
    ("alt-lin", 4): (7.523, 1.98),
    ("alt-lin", 15): (1.713, 0.456),
    ("sym-log", 5): (3.624, 2.874),
    ("sym-log", 15): (2.012, 0.879),
    ("alt-log", 4): (2.96, 1.978),
    ("alt-log", 7): (2.147, 1.03),
}


def model_ber(link, at, snr_db):
    """16-QAM turned by each antenna's residual phase, with the paper's formula for it."""

    def lag(range_m, angle_deg):
        angle = np.radians(angle_deg)
        places = np.array(link.positions_m)
        delays = np.hypot(range_m * np.cos(angle), range_m * np.sin(angle) - places) / C
        return 2 * np.pi * (link.carrier * (delays - delays[0]) + link.offsets_hz * delays)

    levels = np.array([-3, -1, 1, 3])
    points = (levels[:, None] + 1j * levels).ravel()
    seen = (points * np.exp(1j * (lag(*link.target) - lag(*at)))[:, None]).real
    sigma = np.sqrt(5 / 10 ** (snr_db / 10))
    inner = stats.norm.cdf(2, seen, sigma) - stats.norm.cdf(-2, seen, sigma)
    wrong_sign = stats.norm.sf(seen * np.sign(points.real) / sigma)
    return np.mean(wrong_sign + np.where(abs(points.real) == 1, 1 - inner, inner)) / 2


def test_ber_inside_outside_and_in_the_ghosts(pulse):
    link = Link(pulse=pulse)
    for got in simulate(link, BER, bits=3e6):
        exact = BER[got.position]
        assert model_ber(link, got.position, 25) == pytest.approx(exact, rel=0.01, abs=1e-15)
        assert_errors_between(got, exact, model_ber(link, got.position, 24.7))


def edges(link, positions, values, **options):
    """The values at which the BER along the positions enters and leaves the zone."""
    logs = np.log([got.ber + 1e-9 for got in simulate(link, positions, bits=1e6, **options)])
    half = len(values) // 2
    threshold = np.log(link.ber_threshold)
    assert min(logs[0], logs[-1]) > threshold > max(logs[half - 1], logs[half])
    return (
        np.interp(-threshold, -logs[:half], values[:half]),
        np.interp(threshold, logs[half:], values[half:]),
    )


ACROSS = np.array([-0.56, -0.52, -0.48, -0.44, 0.44, 0.48, 0.52, 0.56])


def range_edges(link, centre_m, width_m, **options):
    ranges = centre_m + width_m * ACROSS
    return edges(link, [(r, -15) for r in ranges], ranges, **options)


@pytest.mark.parametrize(("offsets", "antennas"), CUTS)
@pytest.mark.slow
def test_widths_along_the_cuts(pulse, offsets, antennas):
    link = Link(pulse=pulse, offsets=offsets, antennas=antennas)
    radial_m, angular_deg = CUTS[offsets, antennas]
    assert np.diff(range_edges(link, 100, radial_m)) == pytest.approx(radial_m, rel=0.03)
    angles = -15 + angular_deg * ACROSS
    width = np.diff(edges(link, [(100, a) for a in angles], angles))
    assert width == pytest.approx(angular_deg, rel=0.03)


@pytest.mark.parametrize("start", ["0.9999871", "86400.25", "1797744000.123456789123"])
def test_the_zone_is_the_same_at_any_time(pulse, start):
    found = range_edges(Link(pulse=pulse), 100, 2.96, start_time=Time.parse(start))
    assert found == pytest.approx((98.52, 101.48), abs=0.03)


def test_a_clock_ten_nanoseconds_ahead_brings_the_zone_three_metres_closer(pulse):
    found = range_edges(Link(pulse=pulse), 97, 2.96, clock_error_s=10e-9)
    assert np.mean(found) == pytest.approx(100 - C * 10e-9, abs=0.03)


@pytest.mark.parametrize("clock_error_s", [0, 3.3e-7, -1234.5678])
def test_without_offsets_the_zone_is_a_bearing_whatever_the_clock(pulse, clock_error_s):
    positions = [(30, -15), (100, -15), (900, -15), (100, -12), (900, -18)]
    got = simulate(Link(pulse=pulse, offsets="none"), positions, clock_error_s=clock_error_s)
    assert [each.frames_delivered / each.frames_sent for each in got] == [1, 1, 1, 0, 0]


def test_plane_wave_steering_misses_a_near_target_as_the_model_says(pulse):
    link = Link(pulse=pulse, target=(3, -15))
    assert simulate(link, bits=1e6)[0].bit_errors == 0
    assert simulate(link.replace(steering="plane"), bits=1e6)[0].ber == pytest.approx(
        0.04343, rel=0.03
    )


def test_the_multi_tap_equalizer_leaves_the_free_space_zone_as_it_is(pulse):
    link = Link(pulse=pulse)
    plain, tapped = (simulate(link.replace(equalizer_taps=n), BER, bits=3e5) for n in (1, 15))
    assert [got.bit_errors for got in tapped] == pytest.approx(
        [got.bit_errors for got in plain], rel=0.02, abs=2
    )


def test_the_multi_tap_equalizer_undoes_an_echo(pulse):
    link = Link(pulse=pulse, offsets="none" if pulse == "rect" else "alt-log")
    echo = {"rays": [(60e-9, -15, 0.35j)], "snr_db": 30}
    assert simulate(link, **echo)[0].ber > 0.02
    assert simulate(link.replace(equalizer_taps=21), **echo)[0].ber < 1e-4
