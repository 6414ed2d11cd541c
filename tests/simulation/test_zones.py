# SPDX-License-Identifier: GPL-3.0-or-later
"""Shapes with a message each, sent through the real blocks."""

import json
from pathlib import Path

import pytest
from gnuradio.geocast import InputError, Link, zones
from gnuradio.geocast.cli import main
from gnuradio.geocast.simulation import simulate
from shapely.geometry import box

APPS = Path(__file__).parents[2] / "apps"
STATION = [
    "--link",
    str(APPS / "zones/station.toml"),
    "--zones",
    str(APPS / "zones/station.geojson"),
]


@pytest.mark.parametrize("name", ["zones/station.toml", "links/two-sites.toml"])
def test_each_receiver_gets_the_messages_of_its_shapes_once_a_round(name):
    link = Link.load(APPS / name)
    shapes = {"left": box(30, 60, 60, 80), "right": box(50, 60, 80, 80)}
    areas = [zones.Area(shape=shape, message=text) for text, shape in shapes.items()]
    covers = [zones.cover(link, area, fit=0.8) for area in areas]
    assert min(cover.frames for cover in covers) > 1
    places = {"40E,70N": [2, 0], "55E,70N": [2, 2], "70E,70N": [0, 2], "55E,100N": [0, 0]}
    got = simulate(link, places, zones=covers, repeat=2)
    assert [(str(r.position), r.area.message.decode(), r.frames_delivered) for r in got] == [
        (place, text, count)
        for place, counts in places.items()
        for text, count in zip(shapes, counts, strict=True)
    ]
    assert {(r.frames_sent, r.frames_heard) for r in got} == {(2, 2)}
    assert all((r.ber == 0) == (r.frames_delivered == 2) for r in got)


def test_boxes_that_overlap_deliver_once():
    link = Link.load(APPS / "zones/station.toml")
    cover = zones.cover(link, zones.Area(shape=box(10, 60, 20, 70), message="once"), fit=0.5)
    twice = zones.Cover(**vars(cover) | {"_boxes": cover._boxes * 2})
    (got,) = simulate(link, ["15E,65N"], zones=twice, repeat=3)
    assert (got.frames_sent, got.frames_heard, got.frames_delivered) == (3, 3, 3)


def test_the_command_puts_a_receiver_in_each_shape(capsys):
    features = json.loads((APPS / "zones/station.geojson").read_text())["features"]
    first, second = (feature["properties"]["message"] for feature in features)
    assert main(["simulate", *STATION, "--json"]) == 0
    got = json.loads(capsys.readouterr().out)["receivers"]
    assert [(r["message"], r["frames_delivered"]) for r in got] == [
        (first, 1),
        (second, 0),
        (first, 0),
        (second, 1),
    ]
    place = "{east_m}E,{north_m}N".format(**got[0])
    assert main(["simulate", *STATION, "--at", place, "--at", "60E,20N"]) == 0
    _, inside, outside = capsys.readouterr().out.splitlines()
    assert inside.endswith(first) and outside.endswith("(heard, but could not decode)")


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"zones": APPS / "zones/station.geojson", "message": "x"}, "their own messages"),
        ({"zones": "missing.geojson"}, "missing.geojson"),
        ({"zones": []}, "one or more"),
    ],
)
def test_bad_zones_are_refused(options, cause):
    with pytest.raises(InputError, match=cause):
        simulate(Link.load(APPS / "zones/station.toml"), **options)
