# SPDX-License-Identifier: GPL-3.0-or-later
"""Shapes covered with boxes, and where the blocks then deliver."""

import numpy as np
import pytest
from flowgraphs import Loopback, loop, pdu
from gnuradio import geocast
from gnuradio.geocast import InputError, Link, Site, zones
from shapely import affinity
from shapely.geometry import Point, box

LADDER = [0, 0.51, 2.08, 6.2]
LINK = Link(focus="token", positions=LADDER, sites=[Site(height=6)])
CROSSED = LINK.replace(
    carrier=915e6,
    symbol_rate=1e6,
    target="0E,90N",
    sites=[Site(at="60W,0N", height=6, heading=35), Site(at="60E,0N", height=9, heading=-35)],
)
# At 100 m the array's own cell is 4 m wide, and as deep.
SHAPES = {
    "L": box(-10, 80, 30, 120).difference(box(5, 95, 31, 121)),
    "ring": Point(10, 100).buffer(20).difference(Point(10, 100).buffer(11)),
    "strip": affinity.rotate(box(-30, 94, 50, 106), 45),
    "circle": Point(10, 100).buffer(20),
}


def area(shape):
    return zones.Area(shape=shape, message="hello", name="it")


def places_around(shape, count):
    """Evenly spread by the plastic number, within 5 m of the shape."""
    near = shape.buffer(5)
    low, high = np.reshape(near.bounds, (2, 2))
    points = low + (high - low) * (np.outer(np.arange(8 * count), [0.754877666, 0.569840291]) % 1)
    return [point for point in points if near.contains(Point(point))][:count]


def holds(shape, places):
    return np.array([shape.contains(Point(place)) for place in places])


@pytest.mark.parametrize("name", SHAPES)
@pytest.mark.slow
def test_what_the_blocks_deliver_fits_the_shape(name):
    cover, places = zones.cover(LINK, area(SHAPES[name])), places_around(SHAPES[name], 250)
    assert cover.frames <= 64
    link = Loopback(LINK)
    link.graph.start()
    for east_m, north_m in places:
        range_m = np.linalg.norm([east_m, north_m, 4.5])
        moved = pdu(b"hello", rx_position=(range_m, np.degrees(np.arcsin(east_m / range_m))))
        for count, keywords in enumerate(cover.sendings()):
            link.sender.send(b"hello" if count else moved, **keywords)
    link.sender.finish()
    link.graph.wait()
    shown = np.reshape([f.delivered and not f.repeated for f in link.frames], (len(places), -1))
    assert shown.sum(axis=1).max() == 1
    got, wanted = shown.any(axis=1), holds(SHAPES[name], places)
    assert (got & wanted).sum() / (got | wanted).sum() >= 0.85
    assert np.mean(got == holds(cover.served, places)) > 0.98


@pytest.mark.parametrize("link", [LINK, CROSSED], ids=["one site", "two"])
def test_the_served_shape_is_where_the_slots_agree_and_no_spill_means_none(link):
    shape, places = SHAPES["ring"], places_around(SHAPES["ring"], 1500)
    for spill in (True, False):
        cover = zones.cover(link, area(shape), spill=spill)
        got = zones.decodes(cover, *np.transpose(places))
        assert np.mean(got == holds(cover.served, places)) > 0.995
        assert (got & ~holds(shape, places)).any() == spill
        assert cover.fit == pytest.approx(
            cover.served.intersection(shape).area / cover.served.union(shape).area
        )
        assert cover.fit > 0.85


def test_the_mirror_zone_is_the_served_one_behind_the_array():
    cover = zones.cover(LINK, area(SHAPES["L"]))
    mirrored = affinity.scale(cover.served, 1, -1, origin=(0, 0))
    assert cover.mirror.symmetric_difference(mirrored).area < 1e-6


def test_air_time_buys_fit():
    covers = [zones.cover(LINK, area(SHAPES["ring"]), fit=1, max_frames=n) for n in (1, 6, 30)]
    assert [cover.frames for cover in covers] == [1, 6, 30]
    assert covers[0].fit < covers[1].fit < covers[2].fit
    assert "6 frames fit it to" in covers[1].warnings[0]
    frames = loop(LINK, [(b"hello", k) for k in covers[1].sendings()] + [b"next"])
    assert frames[-1].send_time.fraction == pytest.approx(covers[1].air_time_s)


def test_a_small_polygon_beside_a_large_one_is_served_too():
    small = Point(-40, 60).buffer(3)
    cover = zones.cover(LINK, area(Point(10, 100).buffer(30).union(small)))
    assert cover.served.contains(small.centroid)


def test_an_array_whose_bearings_repeat_is_told_so():
    link, shape = LINK.replace(positions=None, spacing=2), SHAPES["circle"]
    cover = zones.cover(link, area(shape))
    assert cover.spill_m2 > shape.area
    assert "ghost" in cover.warnings[-1]
    with pytest.raises(InputError, match="without spill"):
        zones.cover(link, area(shape), spill=False)


def test_sites_agree_on_the_message_and_differ_in_their_part():
    cover = zones.cover(CROSSED, area(SHAPES["circle"]))
    west, east = (cover.sendings(site, 7) for site in (0, 1))
    assert [(a["message_id"], a["box"]) for a in west] == [
        (a["message_id"], a["box"]) for a in east
    ]
    assert ({a["part"] for a in west}, {a["part"] for a in east}) == ({(0, 2)}, {(1, 2)})
    cover.send(geocast.transmitter(CROSSED.for_site(1)), site=1, message_id=7)


@pytest.mark.parametrize(
    ("link", "shape", "cause"),
    [
        (LINK, Point(0, -50).buffer(9), r"feature 1 \(it\): lies behind the array"),
        (LINK, Point(30, 5).buffer(9), "partly behind"),
        (CROSSED, Point(-90, 10).buffer(5), "behind the array of site 1"),
        (LINK, Point(0, 1500).buffer(99), "out of reach, 1599 m"),
        (LINK, Point(100, 12).buffer(9), "from the broadside"),
        (LINK, Point(0, 100).buffer(0.2), "finer than the array can draw: .* 2 m wide"),
        (LINK, box(-0.1, 50, 0.1, 150), "finer"),
        (LINK.replace(offsets="none"), SHAPES["L"], "bearing alone"),
        (Link(sites=[Site()]), SHAPES["L"], "focus token"),
        (Link(focus="token"), SHAPES["L"], r"\[\[site\]\]"),
    ],
)
def test_refusals(link, shape, cause):
    with pytest.raises(InputError, match=cause):
        zones.cover(link, area(shape))
