# SPDX-License-Identifier: GPL-3.0-or-later
"""The general formulas, against the paper's Table I and against brute force."""

import math

import numpy as np
import pytest
from gnuradio.geocast import Link, planning
from gnuradio.geocast.planning import NotApplicableError, Scenario
from scipy.optimize import linprog
from scipy.stats import norm

C = 299_792_458.0
STEP_HZ, BASE = 1e6, 1.2
ENDFIRE = 1 + math.sin(math.radians(15))


def table_row(scheme, n):
    """Table I: bounds on offset and spacing, then |F_d| and |F_theta|."""
    if scheme == "sym-lin":
        return C / 100 / 2, 1 / ENDFIRE / 2, 2 / (n - 1) / STEP_HZ, 2 / (n - 1)
    if scheme == "alt-lin":
        factor = (2 * n - 3) / (2 * (n - 1) * (n - 2))
        return C / 100 / 4, 1 / ENDFIRE / 4, factor / STEP_HZ, factor
    if scheme == "sym-log":
        return None, 1 / ENDFIRE, 1 / math.log((n + 1) / 2, BASE) / STEP_HZ, 2 / (n - 1)
    power = n ** (n - 2) * (n - 1) ** (n - 1)
    radial = (2 * n - 3) / math.log(power, BASE) / STEP_HZ
    return None, 1 / ENDFIRE, radial, math.log(n * (n - 1), power)


CELLS = [
    (scheme, n)
    for scheme in ("sym-lin", "alt-lin", "sym-log", "alt-log")
    for n in range(3, 16, 2 if scheme.startswith("sym") else 1)
]


@pytest.mark.parametrize(("scheme", "antennas"), CELLS)
def test_every_cell_of_table_one(scheme, antennas):
    link, row = Link(offsets=scheme, antennas=antennas), table_row(scheme, antennas)
    assert planning.width_factors(link) == pytest.approx(row[2:], rel=1e-6, abs=0)
    if antennas >= 4 or scheme.endswith("lin"):
        assert planning.uniqueness(link) == pytest.approx(row[:2])


def test_three_logarithmic_offsets_are_not_unique():
    with pytest.raises(NotApplicableError, match="lattice"):
        planning.uniqueness(Link(antennas=3))
    # Two equal offsets are rational, with D = 2 as for sym-lin.
    bounds = planning.uniqueness(Link(antennas=3, offsets="sym-log"))
    assert bounds == pytest.approx(table_row("sym-lin", 3)[:2])


def test_a_far_range_limit_tightens_the_radial_bound():
    bounds = planning.uniqueness(Link(offsets="alt-lin"), range_limit_m=500)
    assert bounds.max_smallest_offset_hz == pytest.approx(C / 400 / 4)


def test_periods():
    assert planning.periods(Link(offsets=[0, 3e6, -2e6, 5e6])) == pytest.approx((C / 1e6, 4 / 3))
    assert planning.periods(Link()) == pytest.approx((None, 4 / 3))


def test_plane_steering_is_the_papers_formula():
    link = Link(steering="plane", offsets="sym-log", antennas=5)
    offsets, n = np.array(link.offsets_hz), np.array([0, 1, 2, -2, -1])
    path_m = n * 0.75 * C / 3.6e9 * math.sin(math.radians(-15))
    expected = np.exp(2j * np.pi * (offsets * 100 - (3.6e9 + offsets) * path_m) / C)
    assert np.exp(1j * planning.steering_phases_rad(link)) == pytest.approx(expected)


@pytest.mark.parametrize(
    "keys",
    [
        {"offsets": "alt-lin"},
        {"offsets": "sym-lin", "antennas": 5},
        {"offsets": [0, -1e6, 2e6, -3e6]},
        {"offsets": [0, 3e6, -2e6, 4e6]},
        {"offsets": [0, -3e6, -2e6, 7e6], "spacing": 1.3},
        {"offsets": [0, 0, 2e6, -4e6]},
        {"offsets": [0, 1234567, 2 * 1234567 - 4e6, 3 * 1234567 + 8e6]},
        {"offsets": [0, 2e6, -3e6, 5e6], "slot_antennas": [0, 1, 0, 1]},
        {"offsets": [0, 2e6, -3e6, 5e6], "positions": [0, -0.6, 1.2, -1.8]},
        {"antennas": 3},
        {"spacing": 1.7},
    ],
)
def test_zone_locations_are_the_exact_matches_that_a_search_finds(keys):
    link = Link(**keys, carrier=1e12)
    plane = Scenario(link, wavefront="plane")
    exact = [
        zone.position
        for zone in planning.find_zones(plane, (6, 700))
        if abs(planning.residual_phases_rad(plane, *zone.position)).max() < 2e-3
    ]

    def ordered(positions):
        return np.array(sorted(positions, key=lambda p: (round(p[0]), p[1])))

    assert exact
    assert ordered(planning.zone_locations(link, (6, 700))) == pytest.approx(
        ordered(exact), abs=0.1
    )


@pytest.mark.parametrize("seed", range(10))
def test_width_factors_are_the_extent_of_the_phase_polygon(seed):
    rng = np.random.default_rng(seed)
    owners = [0, 1, 2, *rng.integers(3, size=seed % 4)]
    offsets_mhz = np.append(0, rng.integers(-9000, 9000, len(owners) - 1) / 1000)
    places = np.append(0, rng.uniform(-4, 4, 2))
    link = Link(offsets=offsets_mhz * 1e6, slot_antennas=owners, positions=places, spacing=1)
    walls = np.transpose([-offsets_mhz, places[owners]])
    radial, angular = (
        -linprog(goal, np.vstack([walls, -walls]), np.ones(2 * len(walls)), bounds=(None, None)).fun
        for goal in ([-1, 0], [0, -1])
    )
    assert planning.width_factors(link) == pytest.approx((radial * 1e-6, angular), rel=1e-6)


def test_phase_thresholds():
    assert planning.phase_threshold_rad(Link(), noise=False) == pytest.approx(0.29452, abs=1e-5)
    assert planning.phase_threshold_rad(Link()) == pytest.approx(0.2154, abs=1e-4)
    psk = Link(modulation="8psk")
    assert planning.phase_threshold_rad(psk, noise=False) == pytest.approx(math.pi / 8)
    margin = math.pi / 8 - planning.phase_threshold_rad(psk)
    assert norm.sf(math.sqrt(2 * 10**2.5) * math.sin(margin)) / 3 / 4 == pytest.approx(1e-3)


@pytest.mark.parametrize("modulation", ["bpsk", "qpsk", "8psk", "16qam", "64qam", "256qam"])
def test_errors_begin_at_the_noiseless_threshold(modulation):
    link = Link(modulation=modulation, offsets=[0, 1e6], snr=200, pulse="rrc")
    edge_s = planning.phase_threshold_rad(link, noise=False) / (2 * math.pi * 1e6)
    inside, outside = (
        planning.ber(Scenario(link, clock_error_s=share * edge_s), 100, -15)
        for share in (0.999, 1.001)
    )
    assert inside == 0
    assert outside > 1e-4


@pytest.mark.parametrize(
    ("keys", "has_width", "reason"),
    [
        ({"offsets": "none"}, (False, True), "bearing"),
        ({"offsets": [0, 1e6, 2e6, 3e6]}, (False, False), "slanted"),
        ({"antennas": 2}, (False, False), "slanted"),
        ({"snr": 5}, (False, False), "noise"),
        ({"snr": -20, "modulation": "bpsk"}, (False, False), "noise"),
        ({"ber_threshold": 0.2}, (False, False), "BER threshold"),
        ({"target": (100, 88)}, (True, False), "line of the array"),
    ],
)
def test_a_closed_form_that_does_not_apply_says_why(keys, has_width, reason):
    widths = planning.closed_form_widths(Link(**keys))
    assert tuple(width is not None for width in widths[:2]) == has_width
    assert reason in widths.note


@pytest.mark.parametrize(
    ("keys", "reason"), [({"positions": [0, 1, 2.5, 3]}, "evenly"), ({"offsets": "none"}, "lines")]
)
def test_locations_that_do_not_apply_say_why(keys, reason):
    with pytest.raises(NotApplicableError, match=reason):
        planning.zone_locations(Link(**keys))
