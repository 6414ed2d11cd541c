# SPDX-License-Identifier: GPL-3.0-or-later
"""The methods that the paper compares itself with."""

import numpy as np
import pytest
from gnuradio.geocast import InputError, Link, planning
from gnuradio.geocast.planning import Scenario
from scipy.stats import norm

C = 299_792_458.0


def test_a_phased_array_has_the_textbook_array_factor():
    link = Link(antennas=8, modulation="qpsk", snr=12)
    angles = np.linspace(-89, 89, 100)
    half = np.pi * 0.75 * (np.sin(np.radians(angles)) - np.sin(np.radians(-15)))
    factor = np.sin(8 * half) / (8 * np.sin(half))
    scenario = Scenario(link, method="phased-array", wavefront="plane")
    for range_m in (20, 500):
        ber = planning.ber(scenario, range_m, angles)
        assert ber == pytest.approx(norm.sf(abs(factor) * 10**0.6), rel=1e-5)


def test_beamforming_fda_has_the_same_factor_in_range():
    link = Link(offsets=[0, 1e6, 2e6, 3e6], modulation="qpsk", snr=12)
    ranges = np.linspace(5, 390, 100)
    half = np.pi * 1e6 * (ranges - 100) / C
    factor = np.sin(4 * half) / (4 * np.sin(half))
    ber = planning.ber(Scenario(link, method="beamforming", wavefront="plane"), ranges, -15)
    assert ber == pytest.approx(norm.sf(abs(factor) * 10**0.6), rel=1e-5)


def test_time_based_sdf_is_a_bearing_and_needs_no_clock():
    (zone,) = planning.find_zones(Scenario(Link(), method="time-sdf", clock_error_s=1e-3))
    assert zone.is_target
    assert zone.range_span_m == (5, 1000)
    assert planning.tolerances(Link(offsets="none")).clock_error_s is None


def test_the_pattern_of_conventional_fda_leaves_at_the_speed_of_light():
    for time_s in (0, 2e-7, 1e-6):
        scenario = Scenario(Link(antennas=12), method="conventional-fda", time_s=time_s)
        zone = planning.find_zones(scenario, (80 + C * time_s, 120 + C * time_s))[0]
        assert zone.is_target
        assert np.mean(zone.range_span_m) == pytest.approx(100 + C * time_s, abs=1)
        assert (planning.ber(scenario, 100, -15) < 1e-3) == (time_s == 0)


@pytest.mark.parametrize("options", [{"method": "magic"}, {"time_s": 1e-6}, {"wavefront": 3}])
def test_impossible_scenarios_are_refused(options):
    with pytest.raises(InputError):
        Scenario(Link(), **options)
