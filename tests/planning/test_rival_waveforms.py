# SPDX-License-Identifier: GPL-3.0-or-later
"""OFDM-SDF and FDA-DM, against Monte Carlo runs that share no code with the planner."""

import numpy as np
import pytest
from gnuradio.geocast import InputError, Link, planning
from gnuradio.geocast.planning import Scenario
from scipy.linalg import null_space

C = 299_792_458.0
LEVELS = np.array([-3, -1, 1, 3]) / np.sqrt(10)
GRAY = np.array([0, 1, 3, 2])
ANTENNAS_M = 0.75 * np.arange(4) * C / 3.6e9


def distances_m(range_m, angle_deg):
    return abs(range_m * np.exp(1j * np.radians(90 - angle_deg)) - ANTENNAS_M)


def gaussian(rng, *shape):
    return rng.normal(size=(*shape, 2)) @ [1, 1j] / np.sqrt(2)


def ber_of_16qam(sent, received):
    parts = np.stack([received.real, received.imag], -1)
    wrong = GRAY[sent] ^ GRAY[abs(parts[..., None] - LEVELS).argmin(-1)]
    return np.mean((wrong & 1) + (wrong >> 1)) / 2


@pytest.mark.parametrize("place", [(100, -15), (101.5, -15), (100, -13.5), (160, 20), (250, -15)])
def test_ofdm_sdf_has_the_ber_of_a_waveform_through_an_fft(place):
    rng, count, points = np.random.default_rng(0), 12_000, 32
    # The offsets 0, 3.80, -6.03 and 7.60 MHz, each on the nearest subcarrier of a 2 MHz grid.
    carriers = np.array([0, 2, -3, 4])
    time_s = np.arange(points)[:, None] / (points * 2e6)

    def tones(at):
        """Return each antenna's subcarrier as it arrives, over one symbol after the prefix."""
        delay_s = distances_m(*at) / C
        return np.exp(2j * np.pi * (carriers * 2e6 * (time_s - delay_s) - 3.6e9 * delay_s))

    sent = rng.integers(4, size=(count, 4, 2))
    steering = tones((100, -15))[0, 0] / tones((100, -15))[0]
    samples = (LEVELS[sent] @ [1, 1j] * steering) @ tones(place).T
    samples += gaussian(rng, count, points) * np.sqrt(points / 10**1.5)
    received = np.fft.fft(samples)[:, carriers] / points / tones(place)[0, 0]
    scenario = Scenario(Link(snr=15), method="ofdm-sdf", subcarrier_spacing_hz=2e6)
    assert planning.ber(scenario, *place) == pytest.approx(
        ber_of_16qam(sent, received), rel=0.03, abs=5e-4
    )


@pytest.mark.parametrize(
    ("place", "share", "path_loss"),
    [
        ((100, -15), 0.8, 0),
        ((103, -15), 0.5, 0),
        ((100, -11), 0.2, 0),
        ((60, 30), 0.5, 0),
        ((95, -17), 0.5, 2),
    ],
)
def test_fda_dm_has_the_ber_of_noise_drawn_in_the_null_space(place, share, path_loss):
    rng, count = np.random.default_rng(0), 100_000
    link = Link(snr=20, path_loss=path_loss)

    def channel(at):
        distance_m = distances_m(*at)
        turns = (3.6e9 + np.array(link.offsets_hz)) * distance_m / C
        return np.exp(-2j * np.pi * turns) * (100 / distance_m) ** (path_loss / 2)

    aim = channel((100, -15))
    beam = np.sqrt(1 - share) * aim.conj() / np.linalg.norm(aim)
    sent = rng.integers(4, size=(count, 2))
    slots = np.outer(LEVELS[sent] @ [1, 1j], beam)
    slots += np.sqrt(share / 3) * gaussian(rng, count, 3) @ null_space(aim[None]).T
    assert np.mean(abs(slots) ** 2) * 4 == pytest.approx(1, rel=0.01)
    summed = (slots * channel(place) + gaussian(rng, count, 4) / 10).sum(1)
    scenario = Scenario(link, method="fda-dm", noise_share=share)
    assert planning.ber(scenario, *place) == pytest.approx(
        ber_of_16qam(sent, summed / (beam @ channel(place))), rel=0.03, abs=3e-4
    )


def test_subcarriers_repeat_the_zone_and_are_never_shared():
    zones = planning.find_zones(Scenario(Link(), method="ofdm-sdf"), (50, 300))
    # Subcarriers 0, 4, -6 and 8 of 1 MHz are all in phase again after c / 2 MHz.
    assert (100 + C / 2e6, -15) in [pytest.approx(zone.position, abs=0.05) for zone in zones]
    slots = Scenario(Link(offsets="none"), method="ofdm-sdf").slots
    assert [slot.offset_hz for slot in slots] == [0, 1e6, -1e6, 2e6]


def test_the_search_finds_all_that_decodes_under_artificial_noise():
    scenario = Scenario(Link(path_loss=2), method="fda-dm", noise_share=0.3)
    zones = planning.find_zones(scenario, (20, 250))
    ranges_m, angles = np.meshgrid(np.linspace(20, 250, 500), np.linspace(-90, 90, 500))
    decodes = planning.ber(scenario, ranges_m, angles) <= 1e-3
    assert decodes.sum() > 100
    for zone in zones:
        (near_m, far_m), (left, right) = zone.range_span_m, zone.angle_span_deg
        decodes &= (abs(ranges_m - ranges_m.clip(near_m, far_m)) > 0.01) | (
            abs(angles - angles.clip(left, right)) > 0.01
        )
    assert not decodes.any()


def test_methods_that_repeat_each_symbol_take_longer():
    # 100 bytes and a CRC are 208 symbols of 16-QAM, in a frame with 341 others.
    symbols = {
        method: 50e6 * planning.air_time_s(Scenario(Link(), method=method), payload_bytes=100)
        for method in ("sdf", "ofdm-sdf", "fda-dm")
    }
    assert symbols == pytest.approx({"sdf": 549, "ofdm-sdf": 549, "fda-dm": 341 + 4 * 208})


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"noise_share": 0.5}, "noise-share: only"),
        ({"method": "fda-dm", "noise_share": 1}, "noise-share: must be"),
        ({"method": "fda-dm", "subcarrier_spacing_hz": 1e6}, "subcarrier-spacing: only"),
        ({"method": "ofdm-sdf", "subcarrier_spacing_hz": "20 MHz"}, "in a band of 5e"),
    ],
)
def test_impossible_options_are_refused(options, cause):
    with pytest.raises(InputError, match=cause):
        Scenario(Link(), **options)
