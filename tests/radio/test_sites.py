# SPDX-License-Identifier: GPL-3.0-or-later
"""Sites that take turns, and zones, from geocast tx and from the USRP blocks."""

import contextlib
import itertools
import json
import math
import threading
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pmt
import pytest
from flowgraphs import C, receive, time_tag
from gnuradio.geocast import InputError, Link, Time
from gnuradio.geocast._pdus import make_pdu
from gnuradio.geocast._sending.turns import Turns
from gnuradio.geocast.link.framing import burst_symbols
from gnuradio.geocast.radio import CalibrationEstimator, usrp_receiver, usrp_transmitter
from gnuradio.geocast.radio._grid import SampleGrid
from gnuradio.geocast.radio._turn_clock import TurnClock

APPS = Path(__file__).parents[2] / "apps"
TWO_SITES = APPS / "links" / "two-sites.toml"
LINK = Link.load(TWO_SITES)
SITES = {"west": (0, 42), "east": (120, -42)}  # Metres east, and heading.


def heard_at(folder, name, east_m, north_m):
    """Carry a site's recording to a place, with nothing of the product's geometry or channel."""
    antennas = np.fromfile(folder / f"{name}.sigmf-data", "<c8").reshape(-1, 4)
    site_m, heading = SITES[name][0], np.radians(SITES[name][1])
    wavelength_m = C / 915e6
    places = site_m + np.array([0, 0.51, 2.08, 6.2]) * wavelength_m * np.exp(-1j * heading)
    distances_m = abs(east_m + 1j * north_m - places)
    return antennas @ np.exp(-2j * np.pi * distances_m / wavelength_m).astype("c8")


def printed(samples):
    samples = np.r_[samples, np.zeros(1000, "c8")]
    frames = receive(Link(pulse="rrc", symbol_rate=1e6), samples, [time_tag(0, "rx_time", 0)])
    return [frame.payload for frame in frames if frame.delivered and not frame.repeated]


def mixed(first, second):
    size = max(len(first), len(second))
    first, second = (np.pad(each, (0, size - len(each))) for each in (first, second))
    assert not (first * second).any()
    return first + second


def test_recordings_of_any_times_may_be_mixed_or_joined(geocast, tmp_path):
    options = {"west": ["--start-time", 1e9 + 0.061], "east": ["--interval", 0.6]}
    for name, own in options.items():
        sending = ["--site", name.upper(), "--message", "hi", "--repeat", 3, *own]
        assert geocast("tx", "--link", TWO_SITES, *sending, "-o", name).returncode == 0
    west, east = (heard_at(tmp_path, name, 60, 67) for name in SITES)
    for samples in mixed(west, east), np.r_[east, west]:
        assert printed(samples) == [b"hi"] * 3
    for beside in (30, 33.5), (90, 33.5):
        assert not printed(mixed(*(heard_at(tmp_path, name, *beside) for name in SITES)))
    captures = json.loads((tmp_path / "east.sigmf-meta").read_text())["captures"]
    assert len(captures) == 3
    assert len(east) < 3 * 0.25 * 2e6  # Whole idle cycles are left out.


def test_rx_hears_a_sites_recording_from_where_that_site_stands(geocast, tmp_path):
    # Seen from the west site, the target lies at its broadside; from the east one, 25° off.
    link = ["--link", TWO_SITES, "--target", "90E,100N"]
    for name in SITES:
        sent = geocast("tx", *link, "--site", name, "--message", "hi", "-o", name)
        assert sent.stderr == f"wrote 1 frame on 4 channels to {name}\n"
        assert geocast("rx", name, "--at", "90E,100N", "--record", f"at-{name}").returncode == 0
    heard = [np.fromfile(tmp_path / f"at-{name}.sigmf-data", np.complex64) for name in SITES]
    assert printed(np.concatenate(heard)) == [b"hi"]

    meta = json.loads((tmp_path / "east.sigmf-meta").read_text())
    assert meta["global"].pop("geocast:site") == "east"
    (tmp_path / "east.sigmf-meta").write_text(json.dumps(meta))
    result = geocast("rx", "east")
    assert result.returncode == 2
    assert "does not say which of the link's sites" in result.stderr


def test_two_sites_draw_zones(geocast, tmp_path):
    sites = [{"name": name, "at": f"{x}E,0N", "heading": h} for name, (x, h) in SITES.items()]
    sites[0]["at"] = "geo:0,0"
    LINK.replace(sites=sites).save(tmp_path / "link.toml")
    circles = {"left": (45, 70), "right": (75, 70)}
    features = [
        {
            "type": "Feature",
            "properties": {"message": message, "radius": 8},
            # The metres in a degree at the equator.
            "geometry": {"type": "Point", "coordinates": [east / 111_319, north / 110_574]},
        }
        for message, (east, north) in circles.items()
    ]
    (tmp_path / "z.json").write_text(
        json.dumps({"type": "FeatureCollection", "features": features})
    )
    for name in SITES:
        sending = ["--site", name, "--zones", "z.json", "--fit", 0.85, "--repeat", 2]
        result = geocast("tx", "--link", "link.toml", *sending, "-o", name)
        assert result.returncode == 0, result.stderr
    for place, wanted in ((45, 70), [b"left"]), ((75, 70), [b"right"]), ((60, 70), []):
        assert printed(mixed(*(heard_at(tmp_path, name, *place) for name in SITES))) == wanted * 2


@pytest.mark.parametrize(
    "command", [["tx", "--message", "hi", "-o", "a"], ["design", "--no-confirm"], ["plan"]]
)
def test_a_target_behind_the_array_is_pointed_out(geocast, command):
    result = geocast(*command, "--link", APPS / "zones/station.toml", "--target", "10E,80S")
    assert (result.returncode, result.stderr.count("lies behind the array")) == (0, 1)


def test_rx_prints_a_zones_message_once_a_round(geocast):
    station = ["--link", APPS / "zones/station.toml", "--zones", APPS / "zones/station.geojson"]
    assert geocast("tx", *station, "--repeat", 2, "-o", "a").returncode == 0
    for feature in json.loads(station[3].read_text())["features"]:
        longitude, latitude = np.mean(feature["geometry"]["coordinates"][0][:-1], axis=0)
        result = geocast("rx", "a", "--at", f"geo:{latitude},{longitude}")
        assert result.stdout == (feature["properties"]["message"] + "\n") * 2


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        ("--message a", "say which with --site: 'west' or 'east'"),
        ("--message a --site wets", "did you mean 'west'"),
        ("--message a --site west --zones z.json", "leave out --message"),
    ],
)
def test_tx_refuses_in_one_line(geocast, tmp_path, flags, cause):
    result = geocast("tx", "--link", TWO_SITES, *flags.split(), "-o", "a")
    assert (result.returncode, result.stderr.count("\n")) == (2, 1)
    assert cause in result.stderr
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize("symbol_rate", [1e5, 1e6, 5e7])
@pytest.mark.parametrize("count", [2, 3, 4])
def test_bursts_never_overlap_with_clocks_50_ms_apart(count, symbol_rate):
    sites = [{"at": f"{40 * n}E,0N"} for n in range(count)]
    link, rng = LINK.replace(sites=sites, symbol_rate=symbol_rate), np.random.default_rng(count)
    longest_s = burst_symbols(link.for_site(0), 4096) / symbol_rate
    bursts = []
    for site in range(count):
        turns, ahead_s, clock_s = Turns.of(link, site), 0.05 * (site % 2), 1.8e9 + rng.random()
        for duration_s in longest_s * rng.random(3000) ** 0.5:
            clock_s += turns.wait_s(clock_s, duration_s)
            bursts.append((clock_s - ahead_s, clock_s - ahead_s + duration_s))
            clock_s += duration_s
    starts, ends = np.array(sorted(bursts)).T
    assert (starts[1:] > ends[:-1] - 1e-6).all()


def test_turns_follow_the_computer_while_the_radio_drifts():
    """The radio begins 0.7 s behind, as on its internal reference, and loses 20 ppm."""
    radio = SimpleNamespace(grid=SampleGrid(2e6, 1), elapsed_s=0)
    radio.computer_time_s = lambda: 1.8e9 + radio.elapsed_s
    radio.now = lambda: Time(1_800_000_000).plus(radio.elapsed_s * (1 - 20e-6) - 0.7)
    clock = TurnClock(Turns.of(LINK, 1), radio)
    for radio.elapsed_s in 0, 3000, 86_400:
        clock.poll()
        ready = radio.grid.first_from(radio.now())
        assert (clock.first_in_turn(ready, 1000) - ready) / 2e6 == pytest.approx(0.125, abs=1e-5)


@pytest.fixture
def site(virtual, start, true_chains):
    """Start a site's transmitter, calibrated from the truth."""

    def make(name, clock_error=0, **options):
        device = virtual(clock_error=clock_error, seed=len(name) + ord(name[0]))
        radio = usrp_transmitter(LINK, device, site=name, **options)
        radio._core.set_calibration(*map(list, true_chains(radio)))
        start(radio)
        return radio

    return make


@pytest.fixture
def listen(virtual, start, until):
    def make(**place):
        heard = []
        start(receiver := usrp_receiver(LINK, virtual(**place), on_frame=heard.append))
        until(lambda: receiver.status()["received_s"] > 0.02)
        return heard

    return make


def messages(frames):
    return [f.payload for f in frames if f.delivered and not (f.sounding or f.repeated)]


def test_sites_that_start_apart_agree_and_keep_their_turns(site, listen, until, true_chains):
    def repeat(radio):
        with contextlib.suppress(InputError):
            radio.send_rounds([b"hi"], repeat=math.inf)

    radios = {}
    for name, clock_error in ("west", 0), ("east", 0.05):
        radios[name] = radio = site(name, clock_error, sounding_interval_s=0.01)
        threading.Thread(target=repeat, args=[radio], daemon=True).start()
        until(lambda radio=radio: radio.status()["frames"] >= 3)
    heard = listen()
    until(lambda: sum(not frame.sounding for frame in heard) >= 8)
    frames = list(heard)
    assert messages(frames)[:2] == [b"hi"] * 2

    # East's clock is ahead, so its turn comes 60 - 50 ms after the end of west's.
    soundings = [(f.arrival_time, json.loads(f.payload)["site"]) for f in frames if f.sounding]
    arrivals = sorted(
        soundings + [(f.arrival_time, LINK.sites[f.part].name) for f in frames if not f.sounding]
    )
    changes_s = [
        b.since(a) for (a, one), (b, other) in itertools.pairwise(arrivals) if one != other
    ]
    assert len(changes_s) >= 4 and min(changes_s) > 0.005

    for name, radio in radios.items():
        estimator = CalibrationEstimator(LINK, "60E,67N", name)
        for frame in frames:
            estimator.add(frame)
        assert len(estimator) == sum(each == name for _, each in soundings) > 3
        assert estimator.array().device == radio.device_name
    with pytest.raises(InputError, match="one of several sites"):
        CalibrationEstimator(LINK.for_site(0), (90, 0)).add(next(f for f in frames if f.sounding))


def test_single_sendings_are_counted_and_targets_take_any_form(site, listen, until):
    heard = listen(east=40, north=50)
    seen = LINK.locate("40E,50N")
    for count, name in enumerate(SITES, 1):
        radio = site(name, sounding_interval_s=0)
        radio.send("elsewhere")
        radio.send("text", target="40E,50N")
        radio.send("text", target=tuple(seen))
        radio._on_pdu(make_pdu("pdu", target=tuple(seen)))
        radio._on_target(pmt.intern("40E,50N"))
        radio._on_pdu(make_pdu("port"))
        until(lambda count=count: len(heard) == 5 * count)
    assert messages(heard) == [b"text", b"text", b"pdu", b"port"]


def test_a_repeat_period_numbers_sendings_by_the_clock(site, listen, until):
    west, east = (site(name, sounding_interval_s=0, repeat_period_s=1e5) for name in SITES)
    heard = listen()
    # One at a time, or the order would depend on whose turn it is. By count, two would arrive.
    for count, radio in enumerate((west, west, east, east), 1):
        radio.send("hi")
        until(lambda count=count: len(heard) == count)
    assert len({frame.message_id for frame in heard}) == 1
    assert messages(heard) == [b"hi"]


def test_a_frame_that_no_turn_holds_is_refused(virtual):
    slow = {"ramp_up_s": 0.01, "ramp_down_s": 0.01}
    with pytest.raises(InputError, match=r"sends for 0\.065 s at a time"):
        usrp_transmitter(LINK, virtual(), site="west", **slow).send(bytes(4096))
    with pytest.raises(InputError, match="say which with --site"):
        usrp_transmitter(LINK, virtual())


def test_one_command_rehearses_two_sites(geocast, virtual):
    result = geocast("rehearse", "--link", TWO_SITES)
    assert result.returncode == 0, result.stderr
    beside, at_target = result.stdout.split("$ geocast rx")[1:]
    assert "Hello" not in beside and "Hello, zone!\n" in at_target
    assert "--reference" not in result.stdout
    assert result.stderr.count("0 late bursts, 0 underflows") == 2
