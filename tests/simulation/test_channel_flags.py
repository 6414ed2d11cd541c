# SPDX-License-Identifier: GPL-3.0-or-later
"""Each flag of the channel has the effect that theory gives it, and calibration undoes some."""

import json
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from gnuradio import blocks, geocast, gr
from gnuradio.geocast import Link, Ray
from gnuradio.geocast.cli import _parser, main
from gnuradio.geocast.cli._channel import channel_from
from gnuradio.geocast.simulation import Channel, simulate, sweep

LINK = Link(antennas=2, offsets="none", symbol_rate=5e5, target=(1000, 0))
RATE, COUNT = 1e6, 100_000
EXAMPLE = Path(__file__).parents[2] / "apps/rays/courtyard.toml"
CHAINS = "--antenna-phases 0,70,-100,150 --antenna-gains 0,2,-3,1 --antenna-delays 0,3n,-8n,25n"


def channel_of(flags):
    argv = ["simulate", *flags.split()]
    return channel_from(_parser(argv).parse_args(argv))


def heard(flags, antenna=0, tone_hz=0):
    """What the channel block makes of a tone from one antenna."""
    tone = np.exp(2j * np.pi * tone_hz * np.arange(COUNT) / RATE)
    block = geocast.array_channel(LINK, snr_db=np.inf, **channel_of(flags).conditions(LINK))
    graph, sink = gr.top_block(), blocks.vector_sink_c()
    for port in range(2):
        graph.connect(blocks.vector_source_c(tone * (port == antenna)), (block, port))
    graph.connect(block, sink)
    graph.run()
    return np.array(sink.data())[100:]


def receivers(capsys, flags):
    assert main(["simulate", "--json", *flags.split()]) == 0
    return json.loads(capsys.readouterr().out)["receivers"]


def delivered(capsys, flags):
    return [got["frames_delivered"] / got["frames_sent"] for got in receivers(capsys, flags)]


@pytest.mark.parametrize(
    ("flags", "ratio"),
    [
        ("--direct-gain -20", 0.1),
        ("--antenna-gains 0,20 --antenna-phases 0,90", 10j),
        ("--antenna-gains 20,0", 1),
        ("--antenna-delays 0,250ns", np.exp(-2j * np.pi * 1e5 * 250e-9)),
    ],
)
def test_gains_phases_and_delays(flags, ratio):
    assert heard(flags, 1, 1e5)[0] / heard("", 1, 1e5)[0] == pytest.approx(ratio, rel=2e-3)


@pytest.mark.parametrize("flag", ["--cfo", "--doppler"])
def test_frequency_shifts(flag):
    samples = heard(f"{flag} -1.5k")
    assert np.angle(np.vdot(samples[:-1], samples[1:])) * RATE == pytest.approx(-3e3 * np.pi)


def test_a_fast_clock_takes_more_samples():
    assert len(heard("--sample-clock-ppm 1000")) - len(heard("")) == pytest.approx(100, abs=20)


def test_phase_noise():
    samples = heard("--linewidth 100")
    steps = np.angle(samples[1:] / samples[:-1])
    assert steps.var() == pytest.approx(2 * np.pi * 100 / RATE, rel=0.03)


def test_dc_and_quantisation():
    assert (heard("--dc-offset -0.1+0.2j") - heard("")).mean() == pytest.approx(-0.1 + 0.2j)
    levels = set(heard("--adc-bits 2 --adc-full-scale 1", tone_hz=1234).real)
    assert levels == {-0.75, -0.25, 0.25, 0.75}


@pytest.mark.parametrize("f", [0, 0.15, -0.294, 0.6, -0.6])
def test_droop_and_ripple(f):
    tone_hz, x = f * LINK.symbol_rate, f / 0.6
    # The filter's middle tap comes 16 samples later in the stream, which its time tag tells.
    ratio = heard("--droop 1 --ripple 0.25", 0, tone_hz)[16] / heard("", 0, tone_hz)[0]
    gain_db = 0.25 * np.cos(2 * np.pi * 1.7 * f) - x**2
    assert 20 * np.log10(abs(ratio)) == pytest.approx(gain_db, abs=0.01)
    assert np.angle(ratio) == pytest.approx(0.1 * x**2 + 0.15 * x**3, abs=2e-3)


def test_random_errors_have_their_rms():
    channel = channel_of("--gain-error 1.5 --phase-error 10 --delay-error 2ns")
    draws = [channel.conditions(Link(antennas=16), draw=draw) for draw in range(200)]
    gains = np.array([draw["antenna_gains"] for draw in draws])
    errors = 20 * np.log10(abs(gains)), np.angle(gains, deg=True)
    errors += (np.array([draw["antenna_delays_s"] for draw in draws]),)
    assert [np.sqrt(np.mean(e**2)) for e in errors] == pytest.approx([1.5, 10, 2e-9], rel=0.05)


def test_a_late_ray_is_noise_of_its_own_power(tmp_path, capsys):
    path = tmp_path / "rays.toml"
    path.write_text("[[ray]]\ndelay = 100 ns\nangle = -15\ngain-db = -15")
    (got,) = receivers(capsys, f"--rays {path} --snr 60 --pulse rrc")
    assert got["snr_db"] == pytest.approx(15, abs=0.5)
    assert delivered(capsys, f"--rays {path} --pulse rrc --equalizer-taps 21") == [1]


def test_the_example_needs_the_equalizer(capsys):
    assert delivered(capsys, f"--rays {EXAMPLE}") == [0]
    assert delivered(capsys, f"--rays {EXAMPLE} --equalizer-taps 15") == [1]


@pytest.mark.parametrize("pulse", ["rect", "rrc"])
def test_calibration_restores_the_zone(capsys, pulse):
    flags = f"{CHAINS} --clock-error 20ns --pulse {pulse} --at 100,-15 --at 103,-15 --at 100,-13"
    assert delivered(capsys, flags) == [0, 0, 0]
    assert delivered(capsys, flags + " --calibrate") == [1, 0, 0]


def test_calibration_undoes_an_echo_that_is_early_within_the_symbol():
    link, echo = Link(symbol_rate=1e6, pulse="rrc", snr=35), Ray(40e-9, 20, 0.5)
    result = sweep(link, {"calibrate": "off,on"}, channel=Channel(rays=[echo]), workers=1)
    assert result.delivery.tolist() == [0, 1]
    assert not result.uncalibrated_frames.any()


def test_calibration_elsewhere_mends_the_radios_and_not_the_paths(capsys):
    assert delivered(capsys, f"{CHAINS} --clock-error 20ns --calibrate-at 7,40") == [1]
    link, echo = Link(symbol_rate=1e6, pulse="rrc", snr=35), Ray(40e-9, 20, 0.5)
    options = {"channel": Channel(rays=[echo]), "workers": 1}
    assert sweep(link, {"calibrate-at": "100,-15; 7,40"}, **options).delivery.tolist() == [1, 0]
    assert sweep(link, calibrate_multipath="none", **options).delivery == 0


def test_a_failed_calibration_is_told(caplog):
    dead = Channel(antenna_gains_db=[0, 0, -60, 0])
    (got,) = simulate(Link(), channel=dead, calibrate=True)
    assert got.frames_heard == got.frames_sent
    assert "sending without calibration: antenna 2" in caplog.text
    assert sweep(Link(), channel=dead, calibrate=True, workers=1).uncalibrated_frames == 10


def test_each_receiver_starts_with_the_same_clock():
    # A clock 1 ppm fast gains 0.7 ns while one receiver listens, and 14 ns while twenty do.
    got = simulate(Link(), [(100, -15)] * 20, channel=Channel(sample_clock_ppm=1))
    assert [r.frames_delivered for r in got] == [10] * 20


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        ("--multipath urbn", "did you mean 'urban'"),
        ("--multipath urban --tx-height 3", "tx-height: needs multipath ground"),
        ("--delay-spread 10ns", "delay-spread: needs multipath urban or indoor"),
        ("--multipath urban --delay-spread 1ms --calibrate", "spread of the paths' delays"),
        ("--rays missing.toml", "missing.toml: No such file"),
        ("--antenna-phases 0,1", "2 given for 4 antennas"),
        ("--dc-offset nan", "not a level"),
        ("--adc-bits 2.5", "not a whole number"),
        ("--linewidth -1", "must be from 0"),
    ],
)
def test_refusals(capsys, flags, cause):
    assert main(["simulate", *flags.split()]) == 2
    assert cause in capsys.readouterr().err


def test_a_channel_is_described_without_gnu_radio():
    code = "import sys, gnuradio.geocast.simulation; sys.exit('gnuradio.gr' in sys.modules)"
    subprocess.run([sys.executable, "-c", code], check=True)
