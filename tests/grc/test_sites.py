# SPDX-License-Identifier: GPL-3.0-or-later
"""Places on the ground, several sites, and zones that come with a PDU, in flowgraphs."""

import json
import math

import pmt
import pytest
import sandbox
from gnuradio import blocks, geocast, gr
from gnuradio.geocast import InputError, Link, companion
from gnuradio.geocast.link import Site

APPS = sandbox.ROOT / "apps"
STATION = Link.load(APPS / "zones/station.toml")
PLATFORMS = APPS / "zones/station.geojson"
FEATURES = json.loads(PLATFORMS.read_text())["features"]
TWO = Link.load(
    APPS / "links/two-sites.toml",
    sites=[Site(at="geo:48.2,16.37", heading=42), Site(at="120E,0N", heading=-42)],
)


def geo(east_m, north_m):
    """Latitude and longitude, from WGS 84's radii of curvature at the first site."""
    latitude = math.radians(48.2)
    squeeze = 1 - 0.00669438 * math.sin(latitude) ** 2
    north_radius, east_radius = (
        6335439.3 / squeeze**1.5,
        6378137 / squeeze**0.5 * math.cos(latitude),
    )
    return 48.2 + math.degrees(north_m / north_radius), 16.37 + math.degrees(east_m / east_radius)


def square(east_m, north_m, half_m=6):
    corners = [(-1, -1), (1, -1), (1, 1), (-1, 1), (-1, -1)]
    ring = [geo(east_m + half_m * x, north_m + half_m * y)[::-1] for x, y in corners]
    return json.dumps({"type": "Polygon", "coordinates": [ring]})


def pdu(text, **metadata):
    given = {
        k: pmt.init_u8vector(len(v), list(v)) if isinstance(v, bytes) else pmt.to_pmt(v)
        for k, v in metadata.items()
    }
    head = pmt.make_dict()
    for key, value in given.items():
        head = pmt.dict_add(head, pmt.intern(key), value)
    return pmt.cons(head, pmt.init_u8vector(len(text), list(text.encode())))


def run(link, at, pdus, boxes=None):
    """Return the texts that a receiver gets, and the causes of the first site's drops."""
    graph, frames, dropped = gr.top_block(), [], blocks.message_debug()
    channel, firsts = companion.make_channel(link, at, 0, {}), []
    for site in range(len(link.sites)):
        first = sender = companion.site_transmitter(link, site)
        if boxes is not None:
            first = companion.zone_boxes(link, site=site, **boxes)
            graph.msg_connect(first, "pdus", sender, "pdus")
        firsts.append(first if boxes is not None else sender._aim)
        for antenna in range(link.antennas):
            graph.connect((sender, antenna), (channel, site * link.antennas + antenna))
        if not site:
            graph.msg_connect(first, "dropped", dropped, "store")
    receiver = geocast.receiver(link, on_frame=frames.append)
    graph.connect(channel, receiver)
    for first in firsts:
        for message in (*pdus, pmt.PMT_EOF):
            first.to_basic_block()._post(pmt.intern("pdus"), message)
        first.to_basic_block()._post(
            pmt.intern("system"), pmt.cons(pmt.intern("done"), pmt.from_long(1))
        )
    graph.run()
    causes = [str(pmt.car(dropped.get_message(n))) for n in range(dropped.num_messages())]
    return [f.payload.decode() for f in frames if f.delivered and not f.repeated], causes


@pytest.mark.parametrize("link", [STATION, TWO], ids=["one site", "two sites"])
def test_a_target_in_a_pdu_may_be_any_position(link):
    here = "geo:{},{}".format(*geo(40, 70))
    sent = [
        pdu("east and north", target="40E,70N"),
        pdu("to the link's target"),
        pdu("geo", target=here),
        pdu("range and angle", target=tuple(link.locate(here))),
        pdu("geo", target=here),
        pdu("nowhere", target="40E"),
        pdu("a zone", zone=square(40, 70)),
    ]
    got, causes = run(link, here, sent)
    assert got == ["east and north", "geo", "range and angle", "geo"]
    assert "not a place" in causes[0] and "needs a Zone Boxes block" in causes[1]


@pytest.mark.parametrize("link", [STATION, TWO], ids=["one site", "two sites"])
def test_a_zone_comes_with_a_pdu(link):
    circle = {
        "type": "Feature",
        "properties": {"radius": 7, "Message": None},
        "geometry": {"type": "Point", "coordinates": geo(41, 71)[::-1]},
    }
    sent = [
        pdu("square", zone=square(40, 70)),
        pdu("elsewhere", zone=square(60, 70)),
        pdu("circle", zone=json.dumps(circle).encode()),
        pdu("square", zone=square(40, 70)),
    ]
    assert run(link, "40E,70N", sent, {"fit": 0.7}) == (["square", "circle", "square"], [])


def test_a_zone_that_is_no_good_never_reaches_the_links_target():
    bad = {
        "has no `zone`": {"zones": square(10, 60)},
        "not JSON": {"zone": "Platform 1"},
        "not GeoJSON": {"zone": "[1, 2]"},
        "must be text": {"zone": 5},
        "behind": {"zone": square(0, -60)},
        "sounding: cannot go with a zone": {"zone": square(10, 60), "sounding": True},
        "message_id": {"zone": square(10, 60), "message_id": "first"},
    }
    sent = [pdu("lost", **metadata) for metadata in bad.values()]
    got, causes = run(STATION, None, [*sent, pmt.intern("text")], {"fit": 0.5})
    assert got == []
    for wanted, cause in zip([*bad, "not a PDU"], causes, strict=True):
        assert wanted in cause


def test_a_file_gives_its_own_messages_or_its_shapes_by_name():
    ring = FEATURES[0]["geometry"]["coordinates"][0][:-1]
    longitude, latitude = (sum(values) / len(ring) for values in zip(*ring, strict=True))
    sent = [pdu("go"), *(pdu(f"to {n}", zone=f"Platform {n}") for n in (1, 2, 3))]
    options = {"zones": "zones/station.geojson", "fit": 0.7}
    got, (cause,) = run(STATION, f"geo:{latitude},{longitude}", sent, options)
    assert got == [FEATURES[0]["properties"]["message"], "to 1"]
    assert "Platform 3" in cause


def test_the_ports_take_places():
    graph, frames = gr.top_block(), []
    sender, channel = (
        companion.site_transmitter(STATION),
        companion.make_channel(STATION, None, 0, {}),
    )
    receiver = geocast.receiver(STATION, on_frame=frames.append)
    for antenna in range(STATION.antennas):
        graph.connect((sender, antenna), (channel, antenna))
    graph.connect(channel, receiver)
    channel._mover._on_position(pmt.intern("geo:{},{}".format(*geo(40, 70))))
    channel._mover._on_position(pmt.intern("nowhere"))
    companion.update_channel(channel, STATION.replace(snr=30), None, 0, {})
    graph.start()
    for target in ("40E,70N", "40E", "50E,70N"):  # After a bad one, nothing may go to the last.
        sender._aim._on_target(pmt.intern(target))
        sender._aim._handle(pdu(target))
    sender._aim._handle(pmt.PMT_EOF)
    done = pmt.cons(pmt.intern("done"), pmt.from_long(1))
    sender._aim.to_basic_block()._post(pmt.intern("system"), done)
    graph.wait()
    assert [frame.delivered for frame in frames] == [True, False]
    assert frames[0].snr_db == pytest.approx(30, abs=1.5)


def test_zones_need_a_token_link_on_the_globe():
    with pytest.raises(InputError, match="geo:LAT,LON"):
        companion.zone_boxes(Link.load(APPS / "links/two-sites.toml"), site="west")
