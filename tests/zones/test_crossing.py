# SPDX-License-Identifier: GPL-3.0-or-later
"""Several sites in the planner: the zone where bearings cross, its ghosts, and the warnings."""

import inspect
import json
import math
import re

import numpy as np
import pytest
from flowgraphs import delivered, on_air, receive
from gnuradio.geocast import InputError, Link, Site, planning, zones
from gnuradio.geocast.cli import main
from shapely.geometry import Point


def sited(*sites, **keys):
    """Each site is (at, heading). Bearings are 2 degrees wide."""
    usual = {"positions": [0, 0.51, 2.08, 6.2], "zone_size": (1, 2), "target": "0E,60N"}
    sites = [Site(name="abcd"[n], at=at, heading=to) for n, (at, to) in enumerate(sites)]
    return Link(focus="token", carrier=915e6, symbol_rate=1e6, sites=sites, **usual | keys)


SQUARE = sited(("60W,0N", 45), ("60E,0N", -45))
REPEATING = sited(("60W,0N", 45), ("60E,0N", -45), positions=[0, 3], zone_size=None)
FOUR = sited(("60W,0N", 45), ("60E,0N", -45), ("0E,145N", 180), ("85W,60N", 90))


def run(capsys, tmp_path, command, link, *flags, status=0):
    link.save(tmp_path / "link.toml")
    assert main([command, "--link", str(tmp_path / "link.toml"), *map(str, flags)]) == status
    return capsys.readouterr()


@pytest.mark.parametrize("north_m", [60, 35, 150])
def test_the_zone_is_the_rhombus_of_two_strips(north_m):
    heading_deg = math.degrees(math.atan2(60, north_m))
    link = sited(("60W,0N", heading_deg), ("60E,0N", -heading_deg), target=f"0E,{north_m}N")
    strip_m, angle = math.hypot(60, north_m) * math.radians(2), math.radians(2 * heading_deg)
    angle = min(angle, math.pi - angle)
    found = zones.crossing(link)
    assert found.angle_deg == pytest.approx(math.degrees(angle))
    assert found.area_m2 == pytest.approx(strip_m**2 / math.sin(angle), rel=0.02)
    assert found.length_m == pytest.approx(strip_m / math.sin(angle / 2), rel=0.02)
    assert found.width_m == pytest.approx(strip_m, rel=0.05)
    assert not found.is_clipped


def test_the_blocks_deliver_on_the_planned_area():
    """The edge is found along rays from the target, and the area is the integral of r^2 / 2."""
    link = sited(("60W,0N", 20), ("60E,0N", -80), target="15E,70N", modulation="qpsk", snr=20)

    def delivers(place):
        heard = [
            on_air(
                link.for_site(site),
                [(b"hi", {"part": (site, 2), "message_id": 1})],
                position=link.locate(f"{place.real:f}E,{place.imag:f}N", site),
                seed=site,
            )[0]
            for site in (0, 1)
        ]
        return bool(delivered(receive(link.for_site(0), np.concatenate(heard))))

    radii_m = []
    for way in np.exp(1j * math.tau * np.arange(12) / 12):
        radius_m = 2.0
        for step_m in (1, 0.5, 0.25, 0.125, 0.0625):
            radius_m += step_m if delivers(15 + 70j + radius_m * way) else -step_m
        radii_m.append(radius_m)
    area_m2 = math.pi * np.mean(np.square(radii_m))
    assert area_m2 == pytest.approx(zones.crossing(link).area_m2, rel=0.1)


def test_four_sites_cut_an_octagon():
    strip_m = 85 * math.radians(2)
    assert zones.crossing(FOUR).area_m2 == pytest.approx(2 * (2**0.5 - 1) * strip_m**2, rel=0.02)


def test_mirrored_bearings_cross_in_a_ghost():
    # Both arrays lie east to west, so everything has its image to the south.
    link = sited(("60W,0N", 0), ("60E,0N", 0))
    found = zones.crossing(link)
    (ghost,) = found.ghosts
    assert ghost.place == pytest.approx((0, -60), abs=0.1)
    assert (ghost.mirrored, ghost.repeated) == (("a", "b"), ())
    assert ghost.shape.area == pytest.approx(found.area_m2, rel=1e-3)
    assert not zones.crossing(SQUARE).ghosts


def test_one_mirrored_bearing_can_cross_a_true_one():
    link = sited(("0E,100S", 0), ("60E,0N", 30), target="0E,200N")
    seen_deg = math.degrees(math.atan2(-60, 200)) - 30
    image = math.radians(30 + 180 - seen_deg)
    (ghost,) = zones.crossing(link).ghosts
    assert ghost.shape.contains(Point(0, -60 / math.tan(image)))
    assert ghost.mirrored == ("b",)


def test_the_shapes_hold_every_place_where_both_tokens_are_right():
    found = zones.crossing(REPEATING)
    assert {ghost.repeated for ghost in found.ghosts} >= {("a",), ("b",), ("a", "b")}
    east_m, north_m = np.random.default_rng(1).uniform(-150, 150, (2, 4000))
    right = np.ones(4000, bool)
    for site_m, heading in ((-60, math.pi / 4), (60, -math.pi / 4)):
        second_m = 3 * REPEATING.wavelength_m * np.exp(-1j * heading)
        ray_m, aim_m = east_m - site_m + 1j * north_m, -site_m + 60j
        extra_m = abs(ray_m - second_m) - abs(ray_m) - abs(aim_m - second_m) + abs(aim_m)
        right &= np.cos(math.tau * extra_m / REPEATING.wavelength_m) > math.cos(math.pi / 4)
    everywhere = found.zone
    for ghost in found.ghosts:
        everywhere = everywhere.union(ghost.shape)
    held = np.array([everywhere.contains(Point(p)) for p in zip(east_m, north_m, strict=True)])
    assert right.sum() > 100
    assert (held & right).sum() / (held | right).sum() > 0.97


def test_values_at_a_position_need_every_site():
    ranges_m = SQUARE.target.range_m + np.array([0, 1, 2, 40])  # Along the first site's bearing.
    assert list(planning.margin_deg(SQUARE, ranges_m, 0) > 0) == [True, True, False, False]
    assert planning.delivery_probability(SQUARE, ranges_m, 0) == pytest.approx([1, 1, 0, 0])
    assert planning.ber(SQUARE, ranges_m, 0) == pytest.approx([0, 0, 0.5, 0.5])
    alone = [SQUARE.for_site(name) for name in "ab"]
    assert planning.air_time_s(SQUARE) == sum(map(planning.air_time_s, alone))
    assert planning.tolerances(SQUARE) == (
        None,
        pytest.approx(360 * 6.2 * math.sin(math.pi / 180), abs=0.5),
    )


def test_every_other_public_function_refuses():
    answering = {"air_time_s", "ber", "delivery_probability", "link_warnings", "margin_deg"}
    answering |= {"occupied_bandwidth_hz", "tolerances", "closed_form_widths"}
    assert planning.closed_form_widths(SQUARE)[:2] == (None, None)
    for name, function in inspect.getmembers(planning, inspect.isfunction):
        if name not in answering:
            with pytest.raises(planning.NotApplicableError):
                function(SQUARE, *[100, 0] * (name == "residual_phases_rad"))


@pytest.mark.parametrize(
    ("link", "warning"),
    [
        (sited(("10W,0N", 0), ("10E,0N", 0)), "meet at only 19\u00b0"),
        (sited(("60W,55N", 90), ("60E,55N", -90)), "meet at only 10\u00b0"),
        (sited(("60W,0N", 45), ("60E,0N", 135)), "site b is silent there, unless"),
        (sited(("60W,0N", 45), ("60E,0N", 35), zone_size=None), "site b is silent .* 80\u00b0"),
        # Ten times as far, so 20 dB down.
        (sited(("60W,60N", 90), ("0E,540S", 0), path_loss=2, snr=23), "site b is silent .* 3 dB"),
    ],
)
def test_warnings(link, warning):
    assert any(re.search(warning, line) for line in zones.report(link)["warnings"])
    assert not planning.link_warnings(SQUARE)


def test_a_site_that_cannot_make_the_width_is_named():
    with pytest.raises(InputError, match=r"site b: .*nearest"):
        zones.crossing(sited(("60W,0N", 45), ("60E,0N", 25), zone_size=(1, 1.5)))


def test_bearings_along_one_line_leave_the_zone_open():
    assert zones.crossing(sited(("0E,0N", 0), ("0E,30S", 0))).is_clipped


def test_plan_takes_a_target_in_all_three_forms(capsys, tmp_path):
    link = sited(("geo:0,0", 45), ("120E,0N", -45), target="50E,50N")
    # On the equator a degree is 111 319.5 m of longitude and 110 574.3 m of latitude.
    for target in ("60E,60N", f"{60 * 2**0.5},0", f"geo:{60 / 110574.3},{60 / 111319.5}"):
        plan = json.loads(run(capsys, tmp_path, "plan", link, "--json", "--target", target).out)
        assert [plan["target"][key] for key in ("east_m", "north_m")] == pytest.approx(
            [60, 60], 1e-5
        )
        assert plan["zone"]["area_m2"] == pytest.approx(7200 * math.radians(2) ** 2, rel=0.02)
    text = run(capsys, tmp_path, "plan", sited(("60W,0N", 0), ("60E,0N", 0))).out
    assert "cross at 90\u00b0" in text
    assert "1 ghost zone" in text


@pytest.mark.parametrize(
    "flags",
    [
        ["plan", "--area", "5,50"],
        ["plan", "--wavefront", "plane"],
        ["map", "--quantity", "ber"],
        ["design", "--max-slots", "5"],
    ],
)
def test_flags_for_one_array_are_refused(capsys, tmp_path, flags):
    error = run(capsys, tmp_path, flags[0], SQUARE, *flags[1:], status=2).err
    assert error.startswith(f"geocast: {flags[1][2:]}: ")


def test_design_keeps_the_sites_and_meets_a_size_in_metres(capsys, tmp_path):
    start = SQUARE.replace(positions=None, zone_size=None)
    flags = "--max-size", "5,10", "-o", tmp_path / "new.toml"
    assert "100% delivered at the target, 0%" in run(capsys, tmp_path, "design", start, *flags).out
    link = Link.load(tmp_path / "new.toml")
    assert (link.sites, link.target) == (SQUARE.sites, SQUARE.target)
    # A square whose diagonal is 5 m, at 85 m.
    assert link.zone_size.width_deg == pytest.approx(math.degrees(5 / 120), rel=0.03)
    assert zones.crossing(link).length_m <= 5


def test_design_lengthens_the_array_for_a_small_shape():
    start = SQUARE.replace(positions=None, zone_size=None)
    area = zones.Area(shape=Point(5, 70).buffer(0.8), message="here")
    link = zones.design(start, [area]).link
    assert area.shape.contains(Point(link.plane.point(link.target)))
    assert link.positions[-1] > SQUARE.positions[-1]
    assert zones.cover(link, area).fit > zones.cover(SQUARE, area).fit
    with pytest.raises(planning.NoDesignError, match="finer"):
        zones.design(
            SQUARE.replace(zone_size=None),
            [zones.Area(shape=Point(5, 70).buffer(0.1), message="x")],
        )
