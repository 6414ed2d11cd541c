# SPDX-License-Identifier: GPL-3.0-or-later
"""The planner for token links, against geometry worked out here."""

import itertools
import json
from collections import Counter

import numpy as np
import pytest
from gnuradio.geocast import InputError, Link, planning
from gnuradio.geocast.cli import main
from gnuradio.geocast.link.token import token_slots
from gnuradio.geocast.planning import Scenario
from gnuradio.geocast.planning._coding import SPECTRA

C = 299_792_458.0
LADDER = Link(focus="token", positions=(0, 0.51, 2.08, 6.2), zone_size=(3.2, 2.3))


def margin_deg(link, range_m, angle_deg):
    """Return the worst slot's margin, from Cartesian distances."""

    def lag_deg(slot, range_m, angle_deg):
        at = range_m * np.exp(1j * np.radians(90 - np.asarray(angle_deg)))
        extra_m = abs(at - link.positions_m[slot.antenna]) - range_m
        return 360 / C * (link.carrier * extra_m + slot.offset_hz * range_m)

    def margin(slot):
        phase = lag_deg(slot, *link.target) - lag_deg(slot, range_m, angle_deg) + slot.bias_deg
        return slot.tolerance_deg - abs((phase + 180) % 360 - 180)

    return np.min([margin(slot) for slot in token_slots(link)], 0)


@pytest.mark.parametrize(
    ("target", "size"),
    [((100, -15), (3.2, 2.3)), ((8, 40), (1, 2)), ((700, 0), (32, 23)), ((50, -58), (5, 9))],
)
def test_the_zone_has_the_size_that_was_asked_for(target, size):
    link = LADDER.replace(target=target, zone_size=size)
    zone, *ghosts = planning.find_zones(link, (1, 1000))
    assert (zone.position, ghosts) == (target, [])
    # The sides point at the middle of the array, so seen from antenna 0 they slant.
    across_m = link.positions_m[-1] / 2 * np.cos(np.radians(target[1]))
    extent = size[0], size[1] + np.degrees(across_m * size[0] / target[0] ** 2)
    assert (zone.radial_width_m, zone.angular_width_deg) == pytest.approx(extent, rel=0.02)
    assert planning.cut_widths(link)[:2] == pytest.approx(size, rel=0.02)
    assert zone.margin_deg == pytest.approx(margin_deg(link, *target), abs=1e-6)
    places = np.random.default_rng(0).uniform((1, -90), (1000, 90), (2000, 2)).T
    assert planning.margin_deg(link, *places) == pytest.approx(margin_deg(link, *places), abs=1e-5)


def test_even_spacing_leaves_its_grating_lobe_as_a_ghost():
    link = Link(focus="token", target=(100, -30))
    _, ghost = planning.find_zones(link)
    lobe_deg = np.degrees(np.arcsin(-0.5 + 1 / 0.75))
    assert ghost.position == pytest.approx((100, lobe_deg), abs=0.2)
    assert ghost.margin_deg == pytest.approx(45, abs=1)
    assert "repeat the zone at 56" in planning.link_warnings(link)[0]
    assert planning.link_warnings(LADDER) == []


def test_the_clock_moves_the_zone_and_is_tolerated_to_its_edge():
    late = planning.find_zones(Scenario(LADDER, clock_error_s=-1e-7))[0]
    assert np.mean(late.range_span_m) == pytest.approx(100 + 1e-7 * C, abs=0.01)
    # Half the width at -15 degrees, in phase along the longest baseline.
    phase_deg = 360 * 6.2 * np.cos(np.radians(15)) * np.sin(np.radians(1.15))
    assert planning.tolerances(LADDER) == pytest.approx((1.6 / C, phase_deg), rel=0.01, abs=0)


def test_a_bearing_is_open_in_range_and_needs_no_clock():
    link = LADDER.replace(offsets="none")
    (zone,) = planning.find_zones(Scenario(link, clock_error_s=0.1), (50, 1000))
    assert zone.range_span_m == (50, 1000)
    assert planning.tolerances(link).clock_error_s is None


def test_outside_the_zone_half_the_bits_are_wrong():
    assert planning.ber(LADDER, [100, 102], -15) == pytest.approx([0, 0.5])
    assert planning.delivery_probability(LADDER, 100, [-15, -13]) == pytest.approx([1, 0])
    assert planning.delivery_probability(LADDER.replace(snr=3), 100, -15) < 1e-6


@pytest.mark.parametrize(
    ("rate", "kept"), [("1/2", "11"), ("2/3", "1110"), ("3/4", "111001"), ("5/6", "1110011001")]
)
def test_the_distance_spectra_are_those_of_the_trellis(rate, kept):
    spectrum, paths, wrong_bits = SPECTRA[rate], Counter(), Counter()
    for start in range(len(kept) // 2):
        open_paths = {(0, 0): np.array([1, 0])}  # By state and distance: paths and their ones.
        for step in itertools.count(start):
            grown = {}
            for ((state, distance), counts), bit in itertools.product(open_paths.items(), (0, 1)):
                register = bit << 6 | state
                for n, generator in enumerate((0o133, 0o171)):
                    distance += int(kept[(2 * step + n) % len(kept)]) * (
                        (register & generator).bit_count() % 2
                    )
                if register and distance <= spectrum.distances[-1]:
                    key = register >> 1, distance
                    grown[key] = grown.get(key, 0) + counts + [0, bit * counts[0]]
            for (state, distance), counts in grown.items():
                paths[distance] += counts[0] * (state == 0)
                wrong_bits[distance] += counts[1] * (state == 0)
            if not (open_paths := {key: n for key, n in grown.items() if key[0]}):
                break
    assert +paths == dict(zip(spectrum.distances, spectrum.paths, strict=True))
    assert +wrong_bits == dict(zip(spectrum.distances, spectrum.wrong_bits, strict=True))


@pytest.mark.parametrize(
    "function",
    [
        planning.periods,
        planning.zone_locations,
        planning.uniqueness,
        planning.width_factors,
        planning.phase_threshold_rad,
        planning.usable_offset_hz,
        planning.beamforming_antennas_to_match,
        lambda link: Scenario(link, method="beamforming"),
    ],
)
def test_what_is_the_papers_alone_is_refused(function):
    with pytest.raises(InputError, match="token"):
        function(LADDER)


def test_only_a_token_has_a_margin():
    with pytest.raises(InputError, match="focus token"):
        planning.margin_deg(Link(), 100, -15)
    with pytest.raises(InputError, match="focus token"):
        planning.coverage_map(Link(), quantity="margin")


@pytest.mark.parametrize(
    "flags",
    [
        "",
        "--offsets none --area 20,200",
        "--antennas 2",
        "--antennas 40",
        "--target 100,90",
        "--target 0.01,0",
        "--snr -50 --path-loss 2 --modulation 8psk",
        "--target 1,0 --steering plane --positions 0,0.5,2,9",
        "--zone-size 5000,30",
    ],
)
@pytest.mark.filterwarnings("error")
def test_awkward_token_links_get_a_plan(capsys, flags):
    assert main(["plan", "--focus", "token", "--json", *flags.split()]) == 0
    plan = json.loads(capsys.readouterr().out)
    assert all(0 <= zone["margin_deg"] <= 90 for zone in plan["zones"])
    assert plan["data_rate_bps"] == pytest.approx(12_000 / plan["air_time_s"])
    assert main(["plan", "--focus", "token", *flags.split()]) == 0
    assert "margin" in capsys.readouterr().out


def test_a_map_shows_the_margin_and_misses_no_zone(tmp_path):
    chart = planning.coverage_map(LADDER, (5, 1000), pixels=64)
    inside = np.isfinite(chart.values)
    expected = margin_deg(LADDER, chart.range_m[inside], chart.angle_deg[inside])
    assert chart.values[inside] == pytest.approx(expected, abs=1e-5)
    assert expected.max() > 40
    chart.save(tmp_path / "map.png")
    assert np.nanmin(planning.coverage_map(LADDER, quantity="ber", pixels=64).values) < 1e-9


@pytest.mark.parametrize(("antennas", "size"), [(4, (3.2, 2.3)), (3, (10, 9)), (5, (1, 1))])
def test_designed_antennas_leave_no_other_zone_for_any_target(capsys, tmp_path, antennas, size):
    flags = f"--focus token --antennas {antennas} --zone-size {size[0]},{size[1]} --no-confirm"
    assert main(["design", *flags.split(), "-o", str(tmp_path / "link.toml")]) == 0
    link = Link.load(tmp_path / "link.toml")
    assert np.diff(link.positions).min() > 0.499
    angles, ranges_m = np.linspace(-60, 60, 6001), np.linspace(1, 1000, 20_001)
    for target in np.random.default_rng(0).uniform((30, -60), (900, 60), (25, 2)):
        aimed = link.replace(target=target)
        assert margin_deg(aimed, *target) > 22
        assert abs(angles[margin_deg(aimed, target[0], angles) > 0] - target[1]).max() < size[1]
        assert abs(ranges_m[margin_deg(aimed, ranges_m, target[1]) > 0] - target[0]).max() < size[0]


def test_a_zone_too_narrow_for_so_few_antennas_is_no_design():
    with pytest.raises(planning.NoDesignError, match="more --antennas"):
        planning.design(Link(focus="token", antennas=2), max_size=(3, 2))
    with pytest.raises(InputError, match="max-slots: is for focus data"):
        planning.design(LADDER, max_slots=6)
