# SPDX-License-Identifier: GPL-3.0-or-later
"""GeoJSON as mapping programs save it."""

import json
import math

import pytest
import sandbox
from gnuradio.geocast import InputError, Link, Site, zones

LINK = Link(focus="token", sites=[Site(at="geo:48.2,16.37")])
EAST_M, NORTH_M = 74336.9, 111194.2  # A degree there, from the radii of curvature of WGS 84.
TEXT = "Gleis \u201e2\u201c \u2013 Z\u00fcrich"


def ring(*corners, convert=lambda longitude, latitude: [longitude, latitude]):
    closed = [*corners, corners[0]]
    return [convert(16.37 + x / EAST_M, 48.2 + y / NORTH_M) for x, y in closed]


OUTER = (0, 50), (30, 50), (30, 90), (0, 90)
HOLE = (10, 60), (10, 70), (20, 70), (20, 60)


def feature(coordinates=None, kind="Polygon", **properties):
    geometry = {"type": kind, "coordinates": coordinates or [ring(*OUTER), ring(*HOLE)]}
    return {"type": "Feature", "geometry": geometry, "properties": properties or {"message": TEXT}}


def collection(*features, **members):
    return {"type": "FeatureCollection", "features": features, **members}


def converted(convert):
    return feature([ring(*corners, convert=convert) for corners in (OUTER, HOLE)])


def mercator(longitude, latitude):
    return [
        6378137 * math.radians(longitude),
        6378137 * math.asinh(math.tan(math.radians(latitude))),
    ]


def crs(name):
    return {"type": "name", "properties": {"name": name}}


def load(tmp_path, document, encoding="utf-8"):
    path = tmp_path / "zones.geojson"
    path.write_bytes(json.dumps(document, ensure_ascii=False).encode(encoding))
    return zones.load(path, LINK)


@pytest.mark.parametrize(
    ("document", "encoding"),
    [
        (collection(feature()), "utf-8-sig"),
        (feature(), "utf-16"),
        (feature([ring(*OUTER[::-1]), ring(*HOLE[::-1])]), "utf-8"),
        (feature([ring(*OUTER)[:-1], ring(*HOLE)]), "utf-8"),
        (converted(lambda *place: [*place, 171.5]), "utf-8"),
        (feature([[ring(*OUTER), ring(*HOLE)]], "MultiPolygon"), "utf-8"),
        (feature(MESSAGE=TEXT, fid=1, stroke="#555555", radius=None), "utf-8"),
        (collection(feature(), crs=crs("urn:ogc:def:crs:OGC:1.3:CRS84"), name="layer"), "utf-8"),
        (collection(feature(), crs=crs("urn:ogc:def:crs:EPSG::4326")), "utf-8"),
        (collection(converted(mercator), crs=crs("urn:ogc:def:crs:EPSG::3857")), "utf-8"),
    ],
)
def test_each_form_gives_the_same_area(tmp_path, document, encoding):
    (area,) = load(tmp_path, document, encoding)
    assert area.message == TEXT.encode()
    assert area.shape.bounds == pytest.approx((0, 50, 30, 90), abs=0.01)
    assert area.shape.area == pytest.approx(30 * 40 - 10 * 10, rel=1e-3)


@pytest.mark.parametrize("radius", [12, "12", "12 m"])
def test_a_point_with_a_radius_is_a_disc(tmp_path, radius):
    (area,) = load(tmp_path, feature(ring((5, 80))[0], "Point", message=7, radius=radius))
    assert area.message == b"7"
    assert area.shape.bounds == pytest.approx((-7, 68, 17, 92), abs=0.01)
    assert area.shape.area == pytest.approx(math.pi * 12**2, rel=1e-3)


@pytest.mark.parametrize(
    ("bad", "cause"),
    [
        (converted(lambda *place: place[::-1]), "swapped"),
        (feature([ring((0, 50), (30, 90), (30, 50), (0, 90))]), "crosses itself"),
        (feature(name="quay"), r"\(quay\): has no message"),
        (feature(message="x" * 5000), "4096 bytes"),
        (feature(message=["x"]), "must be text"),
        (feature(ring(*OUTER), "LineString"), "a LineString has no area"),
        (feature(ring(*OUTER)), "nested wrongly"),
        (feature([[["a", 1]] * 4]), "not pairs of numbers"),
        (feature([ring(*HOLE), ring(*OUTER)]), "holes leave nothing"),
        (feature(ring((5, 80))[0], "Point"), "radius"),
        (converted(mercator), "save it in WGS 84"),
        (converted(lambda x, y: [x + 3, y]), "out of reach, 223 km"),
        (feature([ring(*OUTER) * 2001]), "10000 vertices"),
        (feature([[ring(*OUTER)]] * 65, "MultiPolygon"), "64 polygons"),
        (feature() | {"geometry": None}, "no geometry"),
        (7, "not a Feature"),
    ],
)
def test_a_bad_feature_is_named_with_the_cause(tmp_path, bad, cause):
    with pytest.raises(InputError, match=f"zones.geojson: feature 2.*{cause}"):
        load(tmp_path, collection(feature(), bad))


@pytest.mark.parametrize(
    ("document", "encoding", "cause"),
    [
        (collection(), "utf-8", "no features"),
        (collection(*[feature()] * 257), "utf-8", "limit is 256"),
        (feature()["geometry"], "utf-8", "bare geometry has no message"),
        (collection(feature(), crs=crs("nowhere")), "utf-8", "crs"),
        (feature(), "cp1252", "save it as UTF-8"),
        ([1], "utf-8", "not GeoJSON"),
    ],
)
def test_a_bad_file_is_named_with_the_cause(tmp_path, document, encoding, cause):
    with pytest.raises(InputError, match=f"zones.geojson: .*{cause}"):
        load(tmp_path, document, encoding)


def test_each_platform_of_the_example_gets_its_own_message_alone():
    link = Link.load(sandbox.ROOT / "apps/zones/station.toml")
    areas = zones.load(sandbox.ROOT / "apps/zones/station.geojson", link)
    for area, other in (areas, areas[::-1]):
        cover = zones.cover(link, area)
        assert cover.fit > 0.85 and not cover.warnings
        assert not cover.served.intersects(other.shape)
