# SPDX-License-Identifier: GPL-3.0-or-later
"""The zone search, against a separate model's results and against a brute-force grid."""

import numpy as np
import pytest
from gnuradio.geocast import InputError, Link, planning
from gnuradio.geocast.planning import Scenario
from scipy import ndimage

# Scheme, antennas, then (metres, degrees): closed form, extent, and cut through the target.
WIDTHS = [
    ("sym-lin", 3, (20.195, 5.33), (21.128, 5.571), (21.128, 5.571)),
    ("sym-lin", 5, (10.421, 2.75), (10.927, 2.878), (10.927, 2.878)),
    ("sym-lin", 7, (7.097, 1.872), (7.455, 1.961), (7.455, 1.961)),
    ("sym-lin", 15, (3.199, 0.844), (3.357, 0.88), (3.357, 0.88)),
    ("alt-lin", 3, (15.146, 3.997), (15.886, 4.197), (11.031, 2.917)),
    ("alt-lin", 4, (8.564, 2.26), (8.98, 2.368), (7.523, 1.98)),
    ("alt-lin", 5, (6.079, 1.604), (6.367, 1.682), (5.702, 1.511)),
    ("alt-lin", 7, (3.903, 1.03), (4.091, 1.081), (3.876, 1.029)),
    ("alt-lin", 15, (1.661, 0.438), (1.736, 0.459), (1.713, 0.456)),
    ("sym-log", 3, (5.312, 5.33), (5.555, 5.567), (5.555, 5.567)),
    ("sym-log", 5, (3.459, 2.75), (3.624, 2.874), (3.624, 2.874)),
    ("sym-log", 7, (2.8, 1.872), (2.934, 1.959), (2.934, 1.959)),
    ("sym-log", 15, (1.964, 0.844), (2.012, 0.879), (2.012, 0.879)),
    ("alt-log", 3, (4.445, 3.843), (4.665, 4.028), (3.665, 2.92)),
    ("alt-log", 4, (3.088, 2.221), (3.236, 2.325), (2.96, 1.978)),
    ("alt-log", 5, (2.564, 1.588), (2.686, 1.665), (2.572, 1.513)),
    ("alt-log", 7, (2.085, 1.025), (2.182, 1.076), (2.147, 1.03)),
    ("alt-log", 15, (1.528, 0.438), (1.553, 0.459), (1.548, 0.456)),
]
# Scheme, antennas, farthest range, and the rough centre of every zone from 5 m on.
ZONES = [
    (
        "alt-log",
        4,
        1000,
        "11.3,71.4 11.2,-22.3 99.9,-15.0 188.9,-7.7 253.6,-18.2 342.5,-10.6 407.2,-21.2 "
        "407.5,76.1 496.1,-13.7 649.6,-16.8 738.5,-9.4 803.3,-19.8 803.5,83.8 892.3,-12.3 "
        "957.1,70.4 957.0,-23.0 ",
    ),
    ("alt-lin", 4, 200, "25.1,-36.1 25.1,47.8 100.1,-15.0 175.0,4.3 "),
    (
        "alt-log",
        3,
        200,
        "12.1,-24.2 12.1,67.1 34.1,-2.3 55.9,-89.2 56.1,19.3 77.9,-39.1 78.1,44.7 99.9,-15.0 "
        "121.9,6.5 143.9,-58.1 144.1,29.1 165.9,-28.5 166.1,59.1 187.9,-6.0 ",
    ),
    ("alt-log", 5, 1000, "11.2,-22.3 11.3,71.5 100.0,-15.0 188.9,-7.7 649.0,-17.7 "),
]


def size(zone):
    return zone.radial_width_m, zone.angular_width_deg


def holds(zone, range_m, angle_deg):
    (near, far), (left, right) = zone.range_span_m, zone.angle_span_deg
    return near - 1e-3 <= range_m <= far + 1e-3 and left - 1e-2 <= angle_deg <= right + 1e-2


@pytest.mark.parametrize(("scheme", "antennas", "closed_form", "extent", "cut"), WIDTHS)
def test_widths(scheme, antennas, closed_form, extent, cut):
    link = Link(offsets=scheme, antennas=antennas)
    assert planning.closed_form_widths(link)[:2] == pytest.approx(closed_form, rel=2e-3)
    assert size(planning.find_zones(link, (50, 150))[0]) == pytest.approx(extent, rel=2e-3)
    assert planning.cut_widths(link)[:2] == pytest.approx(cut, rel=2e-3)


@pytest.mark.parametrize(("scheme", "antennas", "far_m", "centres"), ZONES)
def test_no_zone_is_missed_or_invented(scheme, antennas, far_m, centres):
    zones = planning.find_zones(Link(offsets=scheme, antennas=antennas), (5, far_m))
    centres = [tuple(map(float, pair.split(","))) for pair in centres.split()]
    assert len(zones) == len(centres)
    for centre in centres:
        assert sum(holds(zone, *centre) for zone in zones) == 1
    assert [zone.position for zone in zones if zone.is_target] == [(100, -15)]


def random_scenario(seed):
    rng = np.random.default_rng(seed)
    antennas = int(rng.integers(2, 5))
    owners = [*range(antennas), *rng.integers(antennas, size=rng.integers(antennas < 3, 3))]
    modulation, snr_db = [("qpsk", 14), ("8psk", 22), ("16qam", 24), ("bpsk", 11)][seed % 4]
    link = Link(
        positions=np.append(0, rng.uniform(-2, 2.5, antennas - 1)),
        slot_antennas=owners,
        offsets=np.append(0, rng.uniform(-2e7, 2e7, len(owners) - 1)),
        carrier=rng.choice([9e8, 3.6e9]),
        pulse=rng.choice(["rect", "rrc"]),
        modulation=modulation,
        snr=snr_db,
        ber_threshold=rng.choice([1e-2, 1e-3, 1e-4]),
        target=(rng.uniform(3, 25), rng.uniform(-70, 70)),
        path_loss=2 * (seed % 3 == 0),
    )
    return Scenario(link, method="beamforming" if seed % 5 == 4 else "sdf")


def check_against_grid(scenario):
    ranges, sines = np.linspace(1, 40, 700), np.linspace(-1, 1, 400)
    angles = np.degrees(np.arcsin(sines))
    ber = planning.ber(scenario, ranges[:, None], angles)
    labels, count = ndimage.label(ber <= scenario.link.ber_threshold, np.ones((3, 3)))
    zones = planning.find_zones(scenario, (1, 40))

    patches = [
        [(ranges[rows][k], angles[columns][k]) for k in (0, -1)]
        for rows, columns in ndimage.find_objects(labels)
    ]
    for corners in patches:
        assert any(all(holds(zone, *corner) for corner in corners) for zone in zones)
    for zone in zones:
        assert planning.ber(scenario, *zone.position) <= scenario.link.ber_threshold * 1.001
    # Patches that are more than the grid's crumbs are zones of their own.
    large = (np.bincount(labels.ravel())[1:] > 20).sum()
    assert large <= len(zones)
    assert sum(zone.radial_width_m > 0.5 and zone.angular_width_deg > 8 for zone in zones) <= count


@pytest.mark.parametrize("seed", range(15))
@pytest.mark.slow
def test_random_links_against_a_grid(seed):
    check_against_grid(random_scenario(seed))


def test_a_ghost_that_barely_decodes_is_found():
    least = planning.ber(
        Link(), np.linspace(188, 190, 400)[:, None], np.linspace(-8, -7, 400)
    ).min()
    for share, count in ((1.01, 1), (0.99, 0)):
        assert len(planning.find_zones(Link(ber_threshold=share * least), (150, 200))) == count


def test_without_noise_a_zone_is_the_papers_polygon_about_its_exact_match():
    link = Link(offsets="alt-lin", snr=200, carrier=1e12)
    target, ghost = planning.find_zones(link, (50, 200))
    assert size(target) == pytest.approx(planning.closed_form_widths(link)[:2], rel=2e-3)
    assert ghost.position == pytest.approx(planning.zone_locations(link, (150, 200))[0], abs=0.01)


def test_path_loss_ends_the_far_ghosts():
    # 16-QAM needs 16.5 dB, which free space leaves up to 100 m * 10^(8.5 / 20) = 266 m.
    zones = planning.find_zones(Link(offsets="alt-lin", path_loss=2))
    assert 240 < max(zone.range_m for zone in zones) < 266


def test_a_zone_that_reaches_into_the_area_is_still_the_targets():
    (zone,) = planning.find_zones(Link(), (101, 150))
    assert zone.is_target
    assert zone.is_clipped
    assert zone.range_span_m[0] == 101
    assert not any(zone.is_target for zone in planning.find_zones(Link(), (150, 600)))


def test_a_link_that_never_decodes_has_no_zone():
    assert planning.find_zones(Link(snr=10)) == []


@pytest.mark.parametrize("area", [(10, 5), (5,), (-1, 5), "5,inf", (5, 2e6)])
def test_bad_areas_are_refused(area):
    with pytest.raises(InputError, match="area"):
        planning.find_zones(Link(), area)


def test_a_search_too_large_is_refused():
    with pytest.raises(InputError, match="smaller area"):
        planning.find_zones(Link(pulse="rrc", offset_step=1e8), (5, 1e6))
