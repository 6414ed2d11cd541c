# SPDX-License-Identifier: GPL-3.0-or-later
"""``geocast design``: its links are checked on a plain grid and in the real flowgraph."""

import json

import numpy as np
import pytest
from gnuradio.geocast import Link, planning
from gnuradio.geocast.cli import main
from gnuradio.geocast.planning import _design
from gnuradio.geocast.simulation import simulate

ROOM = "--antennas 2 --pulse rrc --carrier 2.45e9 --symbol-rate 5e6 --target 4,10 --area 1,10"


@pytest.fixture
def hasty(monkeypatch):
    monkeypatch.setattr(_design, "_EFFORT", 3e6)


def designed(capsys, tmp_path, flags):
    path = tmp_path / "link.toml"
    assert main(["design", *flags.split(), "--json", "-o", str(path)]) == 0
    result, link = json.loads(capsys.readouterr().out), Link.load(path)
    assert result["offsets_hz"] == list(link.offsets_hz)
    return result, link


def check(link, area_m, size):
    """All that decodes on a fine grid fits the size, and the flowgraph has the same edges."""
    ranges, angles = np.arange(*area_m, size[0] / 8), np.arange(-90, 90, size[1] / 6)
    (zone,) = planning.find_zones(link, area_m)
    assert zone.is_target
    assert zone.radial_width_m <= size[0]
    assert zone.angular_width_deg <= size[1]
    aligned = abs(planning.residual_phases_rad(link, ranges[:, None], angles)).max(-1) < 0.35
    rows, columns = np.nonzero(aligned)
    decodes = planning.ber(link, ranges[rows], angles[columns]) <= link.ber_threshold
    assert np.ptp(ranges[rows[decodes]]) <= size[0]
    assert np.ptp(angles[columns[decodes]]) <= size[1]

    steps = np.diag(planning.cut_widths(link)[:2]) / 2
    steps = np.vstack([steps, -steps])
    places = [link.target, *(link.target + 0.8 * steps), *(link.target + 1.2 * steps)]
    got = simulate(link, places, bits=120_000)
    assert got[0].frames_delivered == got[0].frames_sent
    assert [each.ber < link.ber_threshold for each in got] == [True] * 5 + [False] * 4


@pytest.mark.parametrize(
    ("antennas", "far_m", "size", "pulse"),
    [
        (4, 250, (3.24, 2.33), "rect"),
        (5, 1000, (2.69, 1.67), "rect"),
        (4, 250, (3.24, 2.33), "rrc"),
    ],
)
def test_the_papers_sizes_without_their_ghosts(capsys, tmp_path, antennas, far_m, size, pulse):
    flags = f"--antennas {antennas} --pulse {pulse} --area 5,{far_m} --max-size {size[0]},{size[1]}"
    result, link = designed(capsys, tmp_path, flags)
    assert link == Link(pulse=pulse, offsets=link.offsets)
    check(link, (5, far_m), size)
    miss = result["nearest_miss"]
    assert miss["ber"] > 5e-3
    assert result["flowgraph"]["nearest_miss_ber"] == pytest.approx(miss["ber"], rel=0.15)


def test_a_two_channel_radio_in_a_room(capsys, tmp_path, hasty):
    flags = f"{ROOM} --max-size 1.5,8 --max-slots 5 --spacing-range 0.5,0.8"
    result, link = designed(capsys, tmp_path, flags)
    assert link.antennas == 2
    assert 0.5 <= link.spacing <= 0.8
    assert len(link.slots) <= 5
    assert result["nearest_miss"]["ber"] > 0.1
    check(link, (1, 10), (1.5, 8))


def test_the_nearest_miss_is_the_best_place_outside_the_zone(hasty):
    found = planning.design(Link(antennas=5), (50, 150), (3, 2))
    ranges, angles = np.meshgrid(np.linspace(50, 150, 500), np.linspace(-90, 90, 700))
    away = (abs(ranges - 100) > 12) | (abs(angles + 15) > 8)
    least = planning.ber(found.link, ranges[away], angles[away]).min()
    assert found.nearest_miss_ber == pytest.approx(least, rel=0.05)


def test_the_size_counts_beyond_a_small_area(hasty):
    found = planning.design(Link(), (99, 101), (10, 5))
    assert planning.cut_widths(found.link).radial_width_m <= found.zone.radial_width_m * 1.001
    assert 2 < found.zone.radial_width_m <= 10


def test_a_seed_repeats_and_limits_and_geometry_are_kept(hasty):
    link = Link(offsets="sym-lin", antennas=7)
    first, again, other = (
        planning.design(link, (20, 200), (5, 3), max_offset_hz=5e6, seed=seed).link
        for seed in (1, 1, 2)
    )
    assert first == again != other
    assert max(map(abs, first.offsets_hz)) <= 5e6
    assert first.positions_m == pytest.approx(link.positions_m)


@pytest.mark.parametrize(
    ("flags", "advice"),
    [
        ("--area 5,250 --max-size 3,0.5", "more antennas"),
        ("--area 5,250 --max-size 0.5,3", "--sps"),
        ("--area 5,250 --max-size 3,3 --max-offset 1e6", "raise --max-offset"),
        ("--area 5,250 --max-size 3,3 --snr 12", "raise --snr"),
        ("--area 5,250 --max-size 3,3 --spacing 1", "grating lobe"),
        ("--area 5,250 --max-size 5,5 --antennas 3", "--max-slots 4"),
        ("--area 5,1000 --max-size 3,3", "smaller --area"),
        ("--area 2,10 --max-size 3,3 --target 3,-15 --steering plane --antennas 9", "--steering"),
        (f"{ROOM} --max-size 2,10", "--max-slots"),
    ],
)
def test_when_there_is_no_link_it_says_what_to_relax(capsys, tmp_path, hasty, flags, advice):
    assert main(["design", *flags.split(), "--json", "-o", str(tmp_path / "link.toml")]) == 1
    out, err = capsys.readouterr()
    assert json.loads(out)["offsets_hz"] is None
    assert advice in err
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize(
    "flags",
    [
        "--area 5,50",
        "--area 5,1e5",
        "--max-size 3",
        "--max-size 0,3",
        "--max-slots 3",
        "--spacing-range 1,0.5",
        "--spacing-range 0.5,1 --positions 0,1,2,4",
        "-o missing/link.toml",
    ],
)
def test_bad_flags_exit_2_with_one_line(capsys, flags):
    assert main(["design", "--area", "5,250", "--max-size", "3,3", *flags.split()]) == 2
    assert capsys.readouterr().err.count("\n") == 1
