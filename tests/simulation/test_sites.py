# SPDX-License-Identifier: GPL-3.0-or-later
"""Several sites that share no clock, into one receiver."""

import csv
import json
import math
from pathlib import Path

import numpy as np
import pytest
from gnuradio.geocast import InputError, Link
from gnuradio.geocast.cli import main
from gnuradio.geocast.link import Site
from gnuradio.geocast.simulation import Channel, simulate, sweep
from street import write_street

FILE = Path(__file__).parents[2] / "apps/links/two-sites.toml"
LINK = Link.load(FILE)
TARGET = np.array([60, 67])
MORE = [
    Site(name="north", at="60E,150N", heading=180),
    Site(name="far", at="-40E,90N", heading=100),
]
QUICK = {"bits": 160, "workers": 1}


def place(point):
    return "{}E,{}N".format(*point)


@pytest.mark.parametrize("more", [0, 1, 2])
def test_counts_are_of_messages_and_each_site_bounds_the_zone(more):
    link = LINK.replace(sites=[*LINK.sites, *MORE[:more]])
    points = [TARGET] + [(TARGET + site) / 2 for site in link.plane.site_points]
    got = simulate(link, map(place, points), bits=160 * 20, frame_bytes=20)
    assert [(r.frames_sent, r.frames_heard) for r in got] == [(20, 20)] * (3 + more)
    assert [r.frames_delivered for r in got] == [20] + [0] * (2 + more)
    assert [r.ber for r in got] == pytest.approx([0] + [0.5] * (2 + more), abs=0.04)
    assert got[0].snr_db == pytest.approx(20, abs=0.5)


def test_each_site_has_its_own_echoes_chains_and_oscillator():
    channel = Channel(multipath="urban", phase_error_deg=40, crystal_ppm=30, site_crystal_ppm=5)
    west, east = (channel.conditions(LINK, seed=3, site=name) for name in ("west", "east"))
    for name in ("rays", "antenna_gains", "cfo_hz"):
        assert west[name] != east[name]
    for each in west, east:
        assert 25 <= each["sample_clock_ppm"] <= 35
        assert each["cfo_hz"] == pytest.approx(-915 * each["sample_clock_ppm"])
    phases = [
        np.angle(Channel().conditions(LINK, draw=n, site=1)["antenna_gains"][0]) for n in range(50)
    ]
    assert np.std(phases) == pytest.approx(math.pi / math.sqrt(3), rel=0.2)


def test_a_fast_crystal_lowers_the_carrier_and_speeds_the_clock():
    got = Channel(crystal_ppm=30, cfo_hz=1000).conditions(Link(carrier=1e9))
    assert (got["cfo_hz"], got["sample_clock_ppm"]) == pytest.approx((-29_000, 30))


def test_all_sites_send_the_same_power():
    link = LINK.replace(sites=[LINK.sites[0], Site(at="180E,-67N", heading=-42)], path_loss=2)
    (got,) = simulate(link, message="Twice as far", repeat=20)  # Its SNR is the last site's.
    assert got.snr_db == pytest.approx(20 - 6.02, abs=0.4)


def test_each_site_is_calibrated_by_itself():
    options = {"channel": Channel(phase_error_deg=90, gain_error_db=1), "draws": 4} | QUICK
    assert sweep(LINK, **options).delivery == 0
    assert sweep(LINK, calibrate_at="50E,30N", **options).delivery == 1
    (got,) = simulate(LINK, channel=options["channel"], calibrate=True, bits=160)
    assert got.frames_delivered == 1


def test_a_place_behind_one_array_is_not_its_mirror_image(tmp_path):
    link = LINK.replace(sites=[Site(at="0E,0N"), Site(at="120E,67N", heading=-90)])
    places = ["60E,67N", "60E,-67N"]
    assert link.locate(places[0]) == link.locate(places[1])
    assert [r.frames_delivered for r in simulate(link, places, bits=160)] == [1, 0]
    got = sweep(link, {"position": places}, checkpoint=tmp_path / "kept", **QUICK)
    assert [(r["position"], r["delivery"]) for r in got.rows()] == list(
        zip(places, [1, 0], strict=True)
    )
    with pytest.raises(InputError, match="kept"):
        sweep(link, {"position": places[::-1]}, checkpoint=tmp_path / "kept", **QUICK)


def test_each_site_borrows_the_echoes_of_another_traced_receiver(tmp_path):
    channel = Channel(rays=write_street(tmp_path / "street.json"))
    for site, lender in enumerate([channel.rays[0], channel.rays[20]]):
        turn_deg = LINK.locate(LINK.target, site).angle_deg - lender.position.angle_deg
        wanted = [ray._replace(angle_deg=ray.angle_deg + turn_deg) for ray, *_ in lender.echoes]
        assert np.allclose(channel.conditions(LINK, site=site)["rays"], wanted)
    assert len(simulate(LINK, channel=channel, bits=8)) == 1


def test_the_commands(tmp_path, capsys):
    common = ["--link", str(FILE), "--bits", "160"]
    assert main(["simulate", *common, "--at", "60E,67N", "--at", "60E,80N", "--json"]) == 0
    got = json.loads(capsys.readouterr().out)["receivers"]
    assert [(r["north_m"], r["frames_delivered"]) for r in got] == [(67, 1), (80, 0)]

    axes = ["--vary", "east=60,70", "--vary", "north=57,67", "--workers", "1"]
    files = ["-o", str(tmp_path / "map.csv"), "-o", str(tmp_path / "map.png")]
    assert main(["sweep", *common, *axes, *files]) == 0
    rows = csv.DictReader((tmp_path / "map.csv").read_text().splitlines())
    assert [(r["east_m"], r["north_m"]) for r in rows if r["delivery"] == "1.0"] == [
        ("60.0", "67.0")
    ]


@pytest.mark.parametrize(
    ("link", "vary", "cause"),
    [
        (Link(), {"east": "1,2"}, r"east: needs a link file with a \[\[site"),
        (LINK, {"east": "1,2", "range": "5,6"}, "not both"),
        (LINK, {"north": "1,2", "shift": "5,6"}, "not both"),
    ],
)
def test_places_that_make_no_sense_are_refused(link, vary, cause):
    with pytest.raises(InputError, match=cause):
        sweep(link, vary)
