# SPDX-License-Identifier: GPL-3.0-or-later
"""Sites, and positions on the ground."""

import math
import pickle

import pytest
from gnuradio.geocast import InputError, Link, Site

MAST = Site(name="mast", at="10E,20N", height=13.5, heading=90)
VIENNA = Site(at="geo:48.2,16.37", height=1.5)
TWO_SITES = """
focus = "token"
target = "geo:48.2006,16.3708"
receiver-height = "1.2 m"

[[site]]
name = "west"
at = geo:48.2,16.37
height = 6
heading = 40

[[site]]
name = "east"
at = "120E,0N"
heading = -40
"""


def metres_a_degree(latitude_deg):
    """East and north, from the radii of curvature of WGS 84."""
    squared, sine = 0.00669437999, math.sin(math.radians(latitude_deg))
    across = 6378137 / math.sqrt(1 - squared * sine**2)
    along = across * (1 - squared) / (1 - squared * sine**2)
    return math.radians(across * math.sqrt(1 - sine**2)), math.radians(along)


@pytest.mark.parametrize(
    "place", ["14E,17N", "17n, 14e", "14 m E, 17 m N", "-14W,-17S", ["14E", "17N"]]
)
def test_range_is_slant_and_the_angle_a_cone_to_the_right(place):
    # 4 m ahead, 3 m to the right and 12 m down.
    at = Link(sites=[MAST]).locate(place)
    assert at == pytest.approx((13, math.degrees(math.asin(3 / 13))))


def test_a_place_behind_the_array_has_its_mirrors_position_and_stays_behind():
    link = Link(sites=[MAST], target="6E,17N")
    assert link.target == pytest.approx(link.locate("14E,17N"))
    assert link.plane.point(link.target) == (6, 17)
    assert link.replace(sites=()).target == link.for_site(0).locate(link.target) == link.target
    assert link.plane.point(tuple(link.target)) == pytest.approx((14, 17))
    assert link.plane.point(pickle.loads(pickle.dumps(link)).replace(snr=9).target) == (6, 17)


@pytest.mark.parametrize("suffix", ["", ",170", ";u=35", ";crs=WGS84", "?z=17"])
def test_geo_positions_are_metres_from_the_first_site(suffix):
    east_m, north_m = metres_a_degree(48.2)
    point = Link(sites=[VIENNA]).plane.point(f"GEO:48.2005,16.371{suffix}")
    assert point == pytest.approx((0.001 * east_m, 0.0005 * north_m), abs=0.002)


def test_a_far_sites_heading_is_from_its_own_north():
    far = Site(at="geo:48.2,16.9")
    link = Link(focus="token", sites=[VIENNA, far], target="geo:48.21,16.9")
    assert link.for_site(1).target.angle_deg == pytest.approx(0, abs=0.002)


def test_a_file_with_sites_is_saved_as_it_was_read(tmp_path):
    (path := tmp_path / "link.toml").write_text(TWO_SITES)
    link = Link.load(path)
    assert not link.needs_shared_time
    east_m, north_m = metres_a_degree(48.2)
    dx, dy = 0.0008 * east_m - 120, 0.0006 * north_m
    seen = (math.hypot(dx, dy), math.degrees(math.atan2(dx, dy)) + 40)
    assert link.for_site("East").target == pytest.approx(seen, abs=0.01)
    link.save(path)
    assert Link.load(path) == link
    assert "geo:48.2006,16.3708" in path.read_text()


@pytest.mark.parametrize(
    ("keys", "cause"),
    [
        ({"target": "5E,5N"}, r"target: 5E,5N needs a link file with a \[\[site\]\]"),
        ({"sites": [MAST], "target": "geo:48,16"}, "first site's `at` as geo"),
        ({"sites": [VIENNA], "target": "geo:16.3701,48.2001"}, "swapped"),
        ({"sites": [VIENNA], "target": "geo:48,16;crs=moon"}, "wgs84"),
        ({"sites": [MAST], "target": "5E,7"}, "not a place"),
        ({"sites": [MAST], "target": "5E,7W"}, "not a place"),
        ({"sites": [{"at": [120, 0]}]}, "site 1: at: .* not a place"),
        ({"sites": [{"hight": 3}]}, "did you mean 'height'"),
        ({"sites": [MAST, Site()]}, "several sites need focus token"),
        ({"sites": [MAST, MAST], "focus": "token"}, "'mast' is taken"),
        ({"sites": [Site(), Site()], "focus": "token"}, "same place"),
        ({"sites": [MAST, Site()], "focus": "token", "target": (5, 0)}, "not reach the ground"),
        ({"sites": [Site()] * 5}, "at most 4"),
    ],
)
def test_refusals(keys, cause):
    with pytest.raises(InputError, match=cause):
        Link(**keys)
