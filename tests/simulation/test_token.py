# SPDX-License-Identifier: GPL-3.0-or-later
"""Token focusing through the real blocks: in echoes, at the size asked for, and outside."""

import numpy as np
import pytest
from gnuradio.geocast import InputError, Link
from gnuradio.geocast.cli import main
from gnuradio.geocast.link import Site, framing, token
from gnuradio.geocast.link.framing import MODULATIONS
from gnuradio.geocast.simulation import Channel, simulate, sweep
from matplotlib.image import imread
from street import write_street

LINK = Link(focus="token", positions=(0, 0.51, 2.08, 6.2), zone_size=(3.2, 2.3))
RADIO = Channel(droop_db=1, ripple_db=0.25)
CHAINS = {"gain_error_db": 1, "phase_error_deg": 60, "delay_error_s": 1e-9, "clock_error_s": 20e-9}
SHIFTS = {"shift": [(0, 0), (-3.2, 0), (0, 2.3)]}
QUICK = {"bits": 800, "workers": 1}
PRESETS = ["urban", "indoor", "cdl-d", "cdl-e"]


@pytest.fixture(scope="module")
def street(tmp_path_factory):
    return RADIO.replace(rays=write_street(tmp_path_factory.mktemp("street") / "street.json"))


def test_free_space():
    shifts = [(0, 0), (3.2, 0), (-3.2, 0), (0, 2.3), (0, -2.3)]
    got = simulate(LINK, shifts=shifts, channel=RADIO, bits=80_000, frame_bytes=100)
    assert [r.frames_delivered for r in got] == [100, 0, 0, 0, 0]


@pytest.mark.parametrize("preset", PRESETS)
def test_the_zone_holds_in_each_preset(preset):
    got = sweep(LINK, SHIFTS, channel=RADIO.replace(multipath=preset), draws=34, **QUICK)
    assert got.delivery[0] >= 0.97 and got.delivery[1:].mean() <= 0.01


def test_the_zone_holds_in_a_street(street):
    got = sweep(LINK, SHIFTS, channel=street, **QUICK)
    assert got.delivery[0] >= 0.9 and got.delivery[1:].mean() <= 0.03


@pytest.mark.slow
def test_calibration_indoors_serves_in_a_street(street):
    options = QUICK | {"calibrate_at": (10, 0), "calibrate_multipath": "indoor"}
    urban = RADIO.replace(multipath="urban", **CHAINS)
    assert sweep(LINK, channel=urban, draws=10, **QUICK).delivery == 0
    got = sweep(LINK, SHIFTS, channel=urban, draws=34, **options)
    assert got.delivery[0] >= 0.97 and got.delivery[1:].mean() <= 0.01
    assert sweep(LINK, channel=street.replace(**CHAINS), **options).delivery >= 0.9


@pytest.mark.parametrize("times", [1.001, 10])
@pytest.mark.parametrize(("snr", "places"), [(15, 321), (40, 81)])
@pytest.mark.parametrize("modulation", MODULATIONS)
@pytest.mark.slow
def test_the_zone_has_the_size_asked_for(modulation, snr, places, times):
    size = times * np.array(token.size_limits(LINK)[0])
    link = LINK.replace(zone_size=size, modulation=modulation, snr=snr)
    steps = np.linspace(-0.79, 0.81, places)
    shifts = [step * size * axis for axis in np.eye(2) for step in steps]
    got = simulate(link, shifts=shifts, bits=400)
    # 256-QAM has bit errors at 15 dB wherever it is; a wrong token makes half the bits wrong.
    weak = (modulation, snr) == ("256qam", 15)
    inside = [r.ber < 0.4 if weak else r.frames_delivered for r in got]
    sizes = np.reshape(inside, (2, -1)).sum(axis=1) * (steps[1] - steps[0])
    assert sizes == pytest.approx([1, 1], abs=0.05)


@pytest.mark.parametrize("shift", [(1.8, 0), (0, 1.3), (-40, 30)])
def test_outside_half_of_the_bits_are_wrong(shift):
    (got,) = simulate(LINK, shifts=[shift], message=b"Gate 12 is closed" * 6, repeat=60)
    assert (got.frames_heard, got.frames_delivered) == (60, 0)
    assert got.ber == pytest.approx(0.5, abs=4 * 0.5 / np.sqrt(got.bits))


def test_a_fast_clock_carries_the_zone_off_however_the_work_is_cut():
    options = {"channel": Channel(sample_clock_ppm=5), "bits": 800 * 40, "frame_bytes": 100}
    frame_s = framing.burst_symbols(LINK, 100) / LINK.symbol_rate
    wanted = 1.6 / 299_792_458 / 5e-6 / frame_s
    assert 8 < wanted < 35
    assert simulate(LINK, **options)[0].frames_delivered == pytest.approx(wanted, abs=1.5)
    in_rounds = sweep(LINK, max_errors=3, workers=1, **options)
    assert in_rounds.frames_delivered == pytest.approx(wanted, abs=1.5)


def test_one_sweep_compares_both_forms():
    channel = Channel(multipath="indoor")
    got = sweep(LINK, {"focus": "data,token"}, channel=channel, draws=4, **QUICK)
    assert got.delivery.tolist() == [0, 1]


def test_a_size_that_cannot_be_made_names_the_receiver(tmp_path):
    path = tmp_path / "rays.toml"
    path.write_text("[[receiver]]\nposition = 50,0\n[[receiver]]\nposition = 50,70")
    for run in simulate, sweep:
        with pytest.raises(InputError, match="rays: receiver 2: zone-size"):
            run(LINK, channel=Channel(rays=path), bits=1e12)


def test_the_plot(tmp_path):
    flags = "simulate --focus token --bits 800 --shift 0,0 --shift 30,0 --plot"
    assert main([*flags.split(), str(tmp_path / "seen.png")]) == 0
    assert imread(tmp_path / "seen.png").std() > 0.05


def test_positions_on_the_ground(tmp_path):
    site = Site(at="0E,0N", height=6, heading=90)
    link, places = LINK.replace(sites=[site], target="60E,10N"), ["60E,10N", "60E,-10N"]
    assert [r.frames_delivered for r in simulate(link, places, bits=800)] == [1, 0]
    got = sweep(link, {"position": places}, checkpoint=tmp_path / "checkpoint", **QUICK)
    assert got.delivery.tolist() == [1, 0]
