# SPDX-License-Identifier: GPL-3.0-or-later
"""The presets are what they say they are."""

import numpy as np
import pytest
from gnuradio.geocast import InputError, Link
from gnuradio.geocast.simulation import Channel, simulate
from scipy import special, stats

C = 299_792_458.0
LINK = Link()
STATED = [("urban", 9, 40e-9, 15), ("indoor", 7, 20e-9, 40)]


def paths(channel, at=(100, -15), **draw):
    """Delay, angle, gain and Doppler shift of each path, the direct one first."""
    conditions = channel.conditions(LINK, at, **draw)
    direct = (0, at[1], conditions["direct_gain"], conditions["doppler_hz"])
    return [np.array(column) for column in zip(direct, *conditions["rays"], strict=True)]


def measured(channel, at, **draw):
    delays, angles, gains, _ = paths(channel, at, **draw)
    powers = abs(gains) ** 2
    turns = np.angle(np.exp(1j * np.radians(angles - at[1])), deg=True)
    spreads = [np.sqrt(np.cov(x, aweights=powers, ddof=0)) for x in (delays, turns)]
    return [powers.sum(), 10 * np.log10(powers[0] / powers[1:].sum()), *spreads]


@pytest.mark.parametrize(("preset", "k_db", "delay_s", "azimuth_deg"), STATED)
@pytest.mark.parametrize("at", [(100, -15), (7, 80)])
def test_every_draw_has_the_stated_figures(preset, k_db, delay_s, azimuth_deg, at):
    for draw in range(50):
        found = measured(Channel(multipath=preset), at, seed=3, draw=draw)
        assert found == pytest.approx([1, k_db, delay_s, azimuth_deg], rel=1e-6)


@pytest.mark.parametrize("figures", [(0, 1e-7, 80), (-20, 1e-9, 5), (30, 5e-9, 0), (20, 0, 16)])
def test_figures_can_be_replaced(figures):
    names = ("k_factor_db", "delay_spread_s", "azimuth_spread_deg")
    channel = Channel(multipath="Urban Street", **dict(zip(names, figures, strict=True)))
    for draw in range(20):
        assert measured(channel, (50, 10), draw=draw) == pytest.approx([1, *figures], abs=1e-7)


def test_impossible_spread_is_refused():
    with pytest.raises(InputError, match="azimuth-spread: with a K factor of 30 dB"):
        Channel(multipath="indoor", k_factor_db=30)


@pytest.mark.parametrize(("preset", "k_db"), [row[:2] for row in STATED])
def test_the_envelope_is_rician(preset, k_db):
    envelopes = [abs(paths(Channel(multipath=preset), draw=d)[2].sum()) for d in range(600)]
    k = 10 ** (k_db / 10)
    rice = stats.rice(np.sqrt(2 * k), scale=np.sqrt(0.5 / (k + 1)))
    assert stats.kstest(envelopes, rice.cdf).pvalue > 0.01


@pytest.mark.parametrize("wavelengths", [0.05, 0.38, 0.61])
def test_echoes_decorrelate_with_distance_as_clarke_says(wavelengths):
    channel, step_deg = Channel(multipath="urban"), np.degrees(wavelengths * C / 3.6e9 / 100)
    turns = [
        paths(channel, (100, -15 + step_deg), draw=d)[2][1:] / paths(channel, draw=d)[2][1:]
        for d in range(100)
    ]
    assert np.mean(turns) == pytest.approx(special.j0(2 * np.pi * wavelengths), abs=0.05)


def test_doppler_is_the_turning_of_a_path_on_the_way_to_the_array():
    channel, step_m = Channel(multipath="indoor", doppler_hz=100), 1e-3
    *_, before, dopplers = paths(channel, (30, 40))
    after = paths(channel, (30 - step_m, 40))[2]
    seconds = step_m / (100 * C / 3.6e9)
    assert np.angle(after / before) / (2 * np.pi * seconds) == pytest.approx(dopplers - 100)


def test_seeds_and_draws():
    channel = Channel(multipath="urban")
    first = channel.conditions(LINK, seed=1)["rays"]
    assert channel.replace(phase_error_deg=5).conditions(LINK, seed=1)["rays"] == first
    assert channel.conditions(LINK, seed=2)["rays"] != first
    assert channel.conditions(LINK, seed=1, draw=1)["rays"] != first


def test_ground_ray_comes_from_the_mirror_image():
    along, across, mast, hand = -30.0, 70.0, 12.0, 2.0
    direct, mirrored = (np.linalg.norm([along, across, mast + h]) for h in (-hand, hand))
    channel = Channel(
        multipath="ground", tx_height_m=mast, rx_height_m=hand, polarization="horizontal"
    )
    (ray,) = channel.conditions(LINK, (direct, np.degrees(np.arcsin(along / direct))))["rays"]
    # Fresnel's sine law, with the angles from the vertical.
    incident = np.arccos((mast + hand) / mirrored)
    refracted = np.arcsin(np.sin(incident) / np.sqrt(15))
    reflection = -np.sin(incident - refracted) / np.sin(incident + refracted)
    phase = np.exp(-2j * np.pi * 3.6e9 * (mirrored - direct) / C)
    assert ray.delay_s * C == pytest.approx(mirrored - direct)
    assert np.sin(np.radians(ray.angle_deg)) == pytest.approx(along / mirrored)
    assert ray.gain == pytest.approx(reflection * direct / mirrored * phase)


def test_vertical_polarization_vanishes_at_brewsters_angle():
    range_m = np.hypot(11.5 * np.sqrt(15), 8.5)
    assert abs(paths(Channel(multipath="ground"), (range_m, 0))[2][1]) < 1e-9


def test_the_flowgraph_fades_as_the_two_ray_model_says():
    link = Link(offsets="none", symbol_rate=1e6, pulse="rrc", snr=20, modulation="qpsk")
    ranges = np.array([60.0, 110, 170, 240, 400])
    channel = Channel(multipath="ground", permittivity=1e6, polarization="horizontal")
    got = simulate(link, [(r, -15) for r in ranges], channel=channel, bits=8000, frame_bytes=50)
    mirrored = np.sqrt(ranges**2 - 8.5**2 + 11.5**2)
    field = 1 - ranges / mirrored * np.exp(-2j * np.pi * 3.6e9 * (mirrored - ranges) / C)
    assert [r.snr_db for r in got] == pytest.approx(20 + 20 * np.log10(abs(field)), abs=0.5)


def test_the_flowgraph_hears_the_sum_of_a_draws_paths():
    link = Link(offsets="none", symbol_rate=1e4, pulse="rrc", snr=20)
    channel, places = Channel(multipath="indoor"), [(100, -15), (20, 30), (55, 0)]
    got = simulate(link, places, channel=channel, bits=8000, frame_bytes=50, seed=5)
    sums = [abs(paths(channel, at, seed=5)[2].sum()) for at in places]
    assert [r.snr_db for r in got] == pytest.approx(20 + 20 * np.log10(sums), abs=0.5)


@pytest.mark.parametrize(("preset", "k_db", "rays"), [("CDL-D", 13.3, 260), ("cdl-e", 22.0, 280)])
def test_the_delay_lines_have_the_standards_figures(preset, k_db, rays):
    for spread_s, given in ((100e-9, None), (30e-9, "30 ns")):
        channel = Channel(multipath=preset, delay_spread_s=given)
        power, _, found_s, _ = measured(channel, (60, 20), draw=3)
        assert (power, found_s / spread_s) == pytest.approx((1, 1), rel=0.01)
    delays, angles, gains, _ = paths(channel, (60, 20))
    first = np.flatnonzero(delays == 0)[1:]  # The standard states K for the first cluster.
    assert len(delays) == 1 + rays and len(first) == 20
    assert 10 * np.log10(abs(gains[0]) ** 2 / sum(abs(gains[first]) ** 2)) == pytest.approx(k_db)
    assert (angles[first].mean(), angles[first].std()) == pytest.approx((20, 5), rel=1e-3)
    assert not np.allclose(gains, paths(channel, (60, 20), draw=1)[2])
