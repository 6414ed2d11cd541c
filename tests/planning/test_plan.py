# SPDX-License-Identifier: GPL-3.0-or-later
"""``geocast plan``, and the budget that it prints."""

import json

import numpy as np
import pytest
from gnuradio.geocast import Link, planning
from gnuradio.geocast.cli import main
from scipy.signal import welch
from scipy.stats import norm


def plan(capsys, *flags):
    assert main(["plan", "--json", *flags]) == 0
    return json.loads(capsys.readouterr().out)


def test_json(capsys):
    result = plan(capsys, "--area", "5,250")
    assert result["closed_form"]["radial_width_m"] == pytest.approx(3.088, rel=1e-3)
    assert result["closed_form"]["angular_width_deg"] == pytest.approx(2.221, rel=1e-3)
    assert [zone["is_target"] for zone in result["zones"]] == [True, False, False, False]
    keys = ("range_m", "angle_deg", "ber", "radial_width_m", "angular_width_deg")
    target = [result["zones"][0][key] for key in keys]
    assert target == pytest.approx([100, -15, 0, 3.236, 2.325], rel=1e-3)


def test_text(capsys):
    assert main(["plan"]) == 0
    text = capsys.readouterr().out
    assert "15 ghost zones from 5 to 1000 m" in text
    assert "3.24 m" in text


@pytest.mark.parametrize(
    "flags",
    [
        "--offsets none",
        "--antennas 2",
        "--snr -50",
        "--snr 200 --modulation bpsk --ber-threshold 0.25",
        "--target 100,90",
        "--target 0.001,0",
        "--target 0.125,90 --path-loss 6",
        "--area 0,50",
        "--target 3,-15 --steering plane",
        "--method time-sdf --offsets sym-lin --antennas 5",
        "--method beamforming --path-loss 2",
        "--method ofdm-sdf --offsets none --pulse rrc",
        "--method fda-dm --path-loss 2 --snr 200 --area 50,150",
        "--method conventional-fda --time -1e-6",
    ],
)
@pytest.mark.filterwarnings("error")
@pytest.mark.slow
def test_awkward_links_give_an_answer_without_nan(capsys, flags):
    assert "zones" in plan(capsys, *flags.split())
    assert main(["plan", *flags.split()]) == 0
    assert "nan" not in capsys.readouterr().out


@pytest.mark.parametrize("flags", ["--area 9", "--payload-bytes 0", "--method x", "--time 1e-6"])
def test_bad_flags_exit_2_with_one_line(capsys, flags):
    assert main(["plan", *flags.split()]) == 2
    out, err = capsys.readouterr()
    assert not out
    assert err.count("\n") == 1
    assert flags.split()[0][2:] in err


def test_offsets_that_the_blocks_cannot_carry_get_a_warning(capsys):
    assert not plan(capsys, "--offsets", "0,15e6,-3e6,1e6")["warnings"]
    assert "15 MHz" in plan(capsys, "--offsets", "0,16e6,-3e6,1e6")["warnings"][0]


def test_tolerances_of_bpsk_follow_from_the_q_function():
    link = Link(modulation="bpsk", offsets=[0, 2e6, -2e6], snr=15)
    # Two slots in three are turned, and the reference makes no errors to speak of.
    edge_rad = np.arccos(norm.isf(1.5e-3) / np.sqrt(2 * 10**1.5))
    expected = (edge_rad / (2 * np.pi * 2e6), np.degrees(edge_rad))
    assert planning.tolerances(link) == pytest.approx(expected, rel=1e-4, abs=0)
    assert planning.tolerances(link.replace(snr=0)) == (0, 0)


def test_rect_bandwidth_is_that_of_a_sampled_waveform():
    link = Link(sps=8, offsets=[0, 4e7, -1e7, 9e7])
    symbols = np.random.default_rng(0).normal(size=(100_000, 2)) @ [1, 1j]
    offsets = np.repeat(np.resize(link.offsets_hz, len(symbols)), 8)
    samples = np.repeat(symbols, 8) * np.exp(2j * np.pi * offsets * np.arange(800_000) / 4e8)
    hertz, density = np.fft.fftshift(welch(samples, 4e8, nperseg=2048, return_onesided=False), 1)
    low, high = np.interp([0.005, 0.995], np.cumsum(density) / density.sum(), hertz)
    assert planning.occupied_bandwidth_hz(link) == pytest.approx(high - low, rel=0.01)


def test_rrc_bandwidth_and_data_rate():
    # The textbook 99% width of a root-raised cosine with a roll-off of 0.35.
    assert planning.occupied_bandwidth_hz(Link(pulse="rrc")) == pytest.approx(
        1.167 * 50e6, rel=1e-3
    )
    assert 0.88 * 200e6 < planning.data_rate_bps(Link()) < 200e6


def test_python_gets_the_report_and_the_warnings_of_the_command(capsys):
    link = Link(offsets=[0, 16e6, -3e6, 1e6])
    report = planning.report(link, (50, 150))
    assert json.loads(json.dumps(report)) == plan(
        capsys, "--offsets", "0,16e6,-3e6,1e6", "--area", "50,150"
    )
    assert report["warnings"] == planning.link_warnings(link) != []
