# SPDX-License-Identifier: GPL-3.0-or-later
"""``geocast plan --zones``, and the pictures, GeoJSON and page of ``geocast map``."""

import json
import math
import shutil
import sys
from pathlib import Path

import numpy as np
import pyproj
import pytest
import sandbox
from gnuradio.geocast import Link, Site, planning, zones
from gnuradio.geocast.cli import main
from shapely.geometry import Point, box, shape

STATION = sandbox.ROOT / "apps/zones/station"
FLAGS = ["--link", f"{STATION}.toml", "--zones", f"{STATION}.geojson"]
LINK = Link(focus="token", positions=[0, 0.51, 2.08, 6.2], sites=[Site(at="geo:48.2,16.37")])
GLOBE = pyproj.Geod(ellps="WGS84")
MARKUP = (
    "</script><!--<img src=x onerror=\"document.title='ran'\"><b>$x^$ ${data} &lt;\u2028\n\u99c5"
)
RING = Point(0, 80).buffer(20).difference(Point(0, 80).buffer(8))


@pytest.fixture(scope="module")
def chart():
    areas = [
        zones.Area(shape=RING, message=MARKUP, name=MARKUP),
        zones.Area(shape=box(10, 70, 40, 90), message=b"plain \xff", number=2),
    ]
    return zones.ground_map(LINK, [zones.cover(LINK, area) for area in areas])


def test_plan_reports_each_shape(capsys):
    assert main(["plan", *FLAGS, "--json"]) == 0
    plan = json.loads(capsys.readouterr().out)
    drawn = json.loads(Path(f"{STATION}.geojson").read_text())["features"]
    for found, feature in zip(plan["shapes"], drawn, strict=True):
        area_m2 = abs(GLOBE.geometry_area_perimeter(shape(feature["geometry"]))[0])
        assert found["message"] == feature["properties"]["message"]
        assert found["area_m2"] == pytest.approx(area_m2, rel=1e-4)
        served_m2 = found["share_served"] * area_m2 + found["spill_m2"]
        assert found["mirror"]["area_m2"] == pytest.approx(served_m2, rel=1e-3)
        assert found["mirror"]["latitude_deg"] < 48.2
        assert found["fit"] > 0.88
    assert plan["frames"] == sum(found["frames"] for found in plan["shapes"])
    assert main(["plan", *FLAGS, "--max-frames", "3"]) == 0
    out, err = capsys.readouterr()
    assert "One round is 6 frames" in out
    assert err.count("3 frames fit it to") == 2


def test_a_message_that_spills_onto_another_shape_is_warned_of():
    # One box for a disc is about a square, whose corner reaches the small disc.
    near = [(Point(0, 80).buffer(20), "one"), (Point(16.5, 95).buffer(2), "two")]
    areas = [zones.Area(shape=s, message=m, number=n) for n, (s, m) in enumerate(near, 1)]
    covers = [zones.cover(LINK, area, max_frames=1) for area in areas]
    (spill,) = (line for line in zones.report(LINK, covers)["warnings"] if "spills" in line)
    assert spill.startswith("feature 1: ")
    assert spill.endswith(" of feature 2")


def test_geojson_follows_rfc_7946(chart):
    document = json.loads(json.dumps(chart.to_geojson()))
    assert "crs" not in document
    roles = [feature["properties"]["role"] for feature in document["features"]]
    assert roles == ["served", "mirror", "shape"] * 2 + ["site"]
    *areas, site = document["features"]
    assert site["geometry"] == {"type": "Point", "coordinates": [16.37, 48.2]}
    assert areas[0]["properties"]["message"] == MARKUP
    for feature in areas:
        geometry = shape(feature["geometry"])
        assert geometry.is_valid
        # The geodesic area is signed: anticlockwise outlines add, and clockwise holes subtract.
        area_m2 = GLOBE.geometry_area_perimeter(geometry)[0]
        assert area_m2 == pytest.approx(feature["properties"]["area_m2"], rel=1e-3)
    centre = shape(areas[2]["geometry"]).centroid
    assert GLOBE.inv(16.37, 48.2, centre.x, centre.y)[::2] == pytest.approx((0, 80), abs=0.01)


def test_geojson_is_cut_at_the_antimeridian():
    link = LINK.replace(sites=[Site(at="geo:-16.8,179.99999")], target="0E,100N")
    served = zones.ground_map(link).to_geojson()["features"][0]
    pieces = shape(served["geometry"]).geoms
    assert sorted(round(piece.centroid.x) for piece in pieces) == [-180, 180]
    assert all(piece.bounds[0] >= -180 and piece.bounds[2] <= 180 for piece in pieces)


@pytest.mark.parametrize("heading", [0, 90, 225])
def test_a_targets_zone_lies_along_the_heading(heading):
    link = LINK.replace(
        sites=[Site(at="5E,7N", heading=heading)], target=(100, 0), zone_size=(6, 3)
    )
    (layer,) = zones.ground_map(link).layers
    step = 100 * np.array([math.sin(math.radians(heading)), math.cos(math.radians(heading))])
    assert layer.served.centroid.coords[0] == pytest.approx(np.add((5, 7), step), abs=0.1)
    assert layer.mirror.centroid.coords[0] == pytest.approx(np.subtract((5, 7), step), abs=0.1)
    assert layer.served.area == pytest.approx(6 * 100 * math.radians(3), rel=0.02)


def test_a_zone_that_runs_off_the_map_says_so():
    figure = zones.ground_map(LINK.replace(offsets="none"), area_m=(5, 200)).figure()
    assert figure.axes[0].get_title().endswith("to 200 m")
    assert "at least" in figure.axes[1].get_title()


def test_a_data_link_is_drawn_where_its_ber_is_low():
    link = Link(sites=[Site(height=30)])
    (layer,) = zones.ground_map(link).layers
    places = np.add(
        link.plane.point(link.target), np.random.default_rng(0).uniform(-3, 3, (600, 2))
    )
    ranges_m = np.hypot(np.hypot(*places.T), 28.5)
    low = planning.ber(link, ranges_m, np.degrees(np.arcsin(places[:, 0] / ranges_m))) <= 1e-3
    assert low.sum() > 50
    assert np.mean(low == [layer.served.contains(Point(place)) for place in places]) > 0.99


def test_the_picture_is_north_up_whatever_a_message_holds(chart, tmp_path):
    for axes in chart.figure().axes[:2]:
        assert (axes.get_ylabel(), axes.yaxis_inverted()) == ("metres north", False)
    chart.save(tmp_path / "map.png")
    assert (tmp_path / "map.png").read_bytes().startswith(b"\x89PNG")


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        (["-o", "a.html"], "[[site]]"),
        (["--link", "plane.toml", "-o", "a.geojson"], "geo:LAT,LON"),
        ([*FLAGS, "-o", "a.csv"], "must end in"),
        ([*FLAGS, "--payload-bytes", "9"], "is its message"),
        ([*FLAGS, "--area", "5,50"], "area: is for"),
        ([*FLAGS[:3], "mine.geojson", "-o", "./mine.geojson"], "is the file of --zones"),
    ],
)
def test_map_refuses_before_it_writes(flags, cause, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    LINK.replace(sites=[Site()]).save("plane.toml")
    shutil.copy(f"{STATION}.geojson", "mine.geojson")
    assert main(["map", "-o", "first.png", *flags]) == 2
    assert cause in capsys.readouterr().err
    assert sorted(path.name for path in tmp_path.iterdir()) == ["mine.geojson", "plane.toml"]


def test_the_page_in_a_browser(chart, tmp_path):
    pytest.importorskip("selenium")
    if not shutil.which("chromedriver"):
        pytest.skip("needs Chromium and its driver")
    chart.save(page := tmp_path / "map.html")
    places = ["-14,80", "0,80", "-14,-80", "30,80", "14,80"]
    command = [sys.executable, Path(__file__).with_name("browse.py"), page, tmp_path / "page.png"]
    environment = sandbox.environment(tmp_path / "home")
    seen = json.loads(sandbox.run(*sandbox.offline(*command, *places), env=environment).stdout)

    east_m, north_m, across_m, down_m = seen["first"]
    assert across_m > 0
    assert down_m == pytest.approx(-across_m, rel=0.01)
    centre = east_m - 100 * across_m, north_m - 50 * down_m
    assert seen["dragged"][:2] == pytest.approx(centre, abs=0.3)
    assert seen["scrolled"][:2] == pytest.approx(centre, abs=0.3)
    assert seen["scrolled"][2] == pytest.approx(across_m / 2, rel=0.02)
    assert seen["typed"][2] == pytest.approx(across_m, rel=0.02)
    assert seen["typed"][1] == pytest.approx(centre[1] + 40 * across_m, abs=0.5)

    plain = "plain \\xff"
    expected = [[MARKUP], [], [MARKUP], [plain], [MARKUP, plain]]
    assert [visit["messages"] for visit in seen["visits"]] == expected
    assert [bool(visit["notes"]) for visit in seen["visits"]] == [False, False, True, False, False]
    longitude, latitude, _ = GLOBE.fwd(16.37, 48.2, 0, 80)
    shown = seen["visits"][1]["place"][0].partition("geo:")[2].split(",")
    assert list(map(float, shown)) == pytest.approx([latitude, longitude], abs=1e-5)
    assert seen["names"] == [MARKUP, "feature 2"]
    assert seen["title"] != "ran"
    assert seen["planted"] == seen["loaded"] == seen["log"] == []
