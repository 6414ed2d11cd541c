# SPDX-License-Identifier: GPL-3.0-or-later
"""The exact BER and delivery, against published values and a symbol-level Monte Carlo model."""

import subprocess
import sys

import numpy as np
import pytest
from gnuradio.geocast import InputError, Link, planning
from gnuradio.geocast.planning import Scenario
from scipy.stats import norm

C = 299_792_458.0
BITS = {"bpsk": 1, "qpsk": 2, "8psk": 3, "16qam": 4, "64qam": 6, "256qam": 8}


def constellation(name):
    """Return the points and their Gray labels."""
    size = 2 ** BITS[name]
    if name.endswith("psk"):
        k = np.arange(size)
        return np.exp(2j * np.pi * k / size), k ^ k >> 1
    side = round(size**0.5)
    i, q = np.divmod(np.arange(size), side)
    points = 2 * i - side + 1 + 1j * (2 * q - side + 1)
    return points / np.sqrt(np.mean(abs(points) ** 2)), (i ^ i >> 1) * side + (q ^ q >> 1)


def channel(link, range_m, angle_deg):
    """Return each slot's gain after the reference's equaliser, from Cartesian distances."""
    antennas, offsets = np.transpose(link.slots)
    places = np.array(link.positions_m)[antennas]

    def lag_and_distance(range_m, angle_deg):
        distance = abs(range_m * np.exp(1j * np.radians(90 - angle_deg)) - places)
        own = distance if link.pulse == "rect" else range_m
        return 2 * np.pi / C * (link.carrier * (distance - range_m) + offsets * own), distance

    lag, distance = lag_and_distance(range_m, angle_deg)
    steering, _ = lag_and_distance(*link.target)
    return np.exp(1j * (steering - lag)) * (range_m / distance) ** (link.path_loss / 2)


def monte_carlo(link, position, frames, symbols):
    rng = np.random.default_rng(1)
    points, labels = constellation(link.modulation)
    sent = rng.integers(len(points), size=(frames, symbols))
    snr = 10 ** (link.snr / 10) * (link.target.range_m / position[0]) ** link.path_loss
    noise = rng.normal(size=(frames, symbols, 2)) @ [1, 1j] / np.sqrt(2 * snr)
    received = points[sent] * np.resize(channel(link, *position), symbols) + noise
    decided = abs(received[..., None] - points).argmin(-1)
    wrong = np.unpackbits((labels[sent] ^ labels[decided]).astype(np.uint8))
    return wrong.sum() / sent.size / BITS[link.modulation], (sent == decided).all(1).mean()


@pytest.mark.parametrize(
    ("range_m", "angle_deg", "expected"),
    [
        (101, -15, 1.407e-06),
        (101.3, -15, 0.0001302),
        (102, -15, 0.02473),
        (98.5, -15, 0.001212),
        (100, -14, 0.001215),
        (100, -16.5, 0.03595),
        (110, -15, 0.3337),
        (100, 0, 0.419),
        (188.9, -7.7, 0.0001808),
        (253.6, -18.2, 4.297e-10),
    ],
)
def test_ber_matches_a_separate_model(range_m, angle_deg, expected):
    assert planning.ber(Link(), range_m, angle_deg) == pytest.approx(expected, rel=5e-4)


@pytest.mark.parametrize("snr_db", [25, 35])
def test_ber_at_the_target_keeps_its_digits_far_into_the_tail(snr_db):
    expected = 0.75 * norm.sf(np.sqrt(10 ** (snr_db / 10) / 5))
    assert planning.ber(Link(snr=snr_db), 100, -15) == pytest.approx(expected, rel=1e-6, abs=0)


@pytest.mark.parametrize(
    ("antennas", "range_m", "expected"), [(15, 100, 0.001579), (4, 5, 0.001709), (4, 3, 0.04343)]
)
def test_plane_steering_misses_a_near_target(antennas, range_m, expected):
    link = Link(antennas=antennas, target=(range_m, -15), steering="plane")
    assert planning.ber(link, *link.target) == pytest.approx(expected, rel=5e-4)
    assert planning.ber(link.replace(steering="spherical"), *link.target) < 1e-15
    assert planning.ber(Scenario(link, wavefront="plane"), *link.target) < 1e-15


@pytest.mark.parametrize("pulse", ["rect", "rrc"])
def test_phases_follow_from_true_distances(pulse):
    link = Link(
        pulse=pulse,
        positions=[0, -7.3, 11],
        slot_antennas=[0, 1, 2, 0, 2],
        offsets=[0, 3e7, -2e7, 4e6, 1e7],
        target=(6, 20),
    )
    phases = planning.residual_phases_rad(link, [[4.0], [9.0]], [-50, 10, 90])
    assert phases.shape == (2, 3, 5)
    assert np.exp(1j * phases[1, 0]) == pytest.approx(channel(link, 9, -50), abs=1e-9)


@pytest.mark.parametrize("modulation", BITS)
@pytest.mark.parametrize("position", [(1.1, 22), (2.5, -40)])
def test_ber_matches_monte_carlo_with_path_loss_in_the_near_field(modulation, position):
    link = Link(modulation=modulation, snr=3 * BITS[modulation], target=(1, 20), path_loss=3)
    measured, _ = monte_carlo(link, position, 300, 100)
    expected = planning.ber(link, *position)
    assert measured == pytest.approx(expected, abs=4 * np.sqrt(expected / 30_000))


@pytest.mark.parametrize(
    ("modulation", "snr_db", "range_m"),
    [
        ("bpsk", 8, 105),
        ("qpsk", 11, 102),
        ("8psk", 16, 101),
        ("16qam", 17, 101),
        ("64qam", 24, 100.5),
    ],
)
def test_delivery_matches_monte_carlo(modulation, snr_db, range_m):
    link = Link(modulation=modulation, snr=snr_db)
    symbols = -(-8 * (5 + 4) // BITS[modulation])
    _, measured = monte_carlo(link, (range_m, -15), 6000, symbols)
    expected = planning.delivery_probability(link, range_m, -15, payload_bytes=5)
    assert 0.1 < expected < 0.95
    assert measured == pytest.approx(expected, abs=0.025)


@pytest.mark.parametrize("modulation", ["bpsk", "qpsk", "8psk"])
def test_psk_delivery_is_right_at_any_rotation(modulation):
    link = Link(modulation=modulation, offsets=[0, 1e6], snr=-50)
    symbols = -(-40 // BITS[modulation])
    guessed = planning.delivery_probability(link, np.linspace(1, 400, 50), -15, payload_bytes=1)
    assert guessed == pytest.approx(2.0 ** -(BITS[modulation] * symbols), rel=0.3, abs=0)


def test_a_clock_that_is_ahead_moves_the_zone_closer():
    early = Scenario(Link(), clock_error_s=10e-9)
    assert planning.ber(early, 97, -15) < 1e-14
    assert planning.ber(early, 100, -15) > 0.05


@pytest.mark.parametrize(
    "position", [(0, 0), (np.nan, 0), (10, 91), (10, np.nan), ("far", 0), ([1, 2], [1, 2, 3])]
)
def test_impossible_positions_are_refused(position):
    with pytest.raises(InputError):
        planning.ber(Link(), *position)


def test_planning_loads_neither_gnu_radio_nor_matplotlib():
    code = (
        "import sys, gnuradio.geocast.planning;"
        "sys.exit('gnuradio.gr' in sys.modules or 'matplotlib' in sys.modules)"
    )
    assert subprocess.run([sys.executable, "-c", code], check=False).returncode == 0
