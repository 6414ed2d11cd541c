# SPDX-License-Identifier: GPL-3.0-or-later
"""The estimator against frames made from theory, and calibration files as people save them."""

import dataclasses
from datetime import datetime, timedelta, timezone
from types import SimpleNamespace

import numpy as np
import pytest
from gnuradio.geocast import InputError, Time
from gnuradio.geocast._calibration.announcement import Sender, announce
from gnuradio.geocast.radio import ArrayCalibration, CalibrationEstimator

C = 299_792_458
GAINS = np.array([1, 0.8j, -1.1, 0.9 * np.exp(-1j)])
DELAYS_S = np.array([0, 2e-9, -1e-9, 3e-9])
AT = (6, 40)


def sounding(link, *, clock_s=25e-9, noise=0, gains=GAINS, run="a1", payload=None):
    """The phase of an rrc slot lags by 2 pi (carrier * extra delay + offset * flight time)."""
    x, y = AT[0] * np.sin(np.radians(AT[1])), AT[0] * np.cos(np.radians(AT[1]))
    paths_s = np.hypot(x - np.array(link.positions_m), y) / C
    flight_s = paths_s[0] + clock_s
    turns = link.carrier * (paths_s - paths_s[0]) + np.array(link.offsets_hz) * flight_s
    sent = Time(10**9, 0.999_999_99)
    return SimpleNamespace(
        version=1,
        sounding=True,
        delivered=True,
        payload=payload or announce(link, Sender("N310 31A", run)),
        send_time=sent,
        arrival_time=sent.plus(flight_s).plus(-7),
        slot_gains=gains * np.exp(-2j * np.pi * turns + 1j * noise),
        slot_delays_s=DELAYS_S + paths_s - paths_s[0],
    )


def estimate(link, frames):
    estimator = CalibrationEstimator(link, AT)
    for frame in frames:
        estimator.add(frame)
    return estimator


@pytest.fixture
def array(link):
    return estimate(link, [sounding(link)] * 3).array()


@pytest.fixture
def clock(link):
    return estimate(link, [sounding(link)] * 3).clock(device="B210 7", reference="external")


def test_chains_and_clock_are_told_apart(array, clock):
    np.testing.assert_allclose(array.gains, GAINS, atol=1e-4)
    np.testing.assert_allclose(array.delays_s, DELAYS_S, atol=1e-13)
    assert clock.offset_s == pytest.approx(25e-9, abs=1e-13)
    assert (array.device, array.run, clock.transmitter) == ("N310 31A", "a1", "N310 31A")


def test_a_free_running_clock_spoils_only_the_clock(link):
    estimator = estimate(link, [sounding(link, clock_s=0.2 + n * 1e-7) for n in range(9)])
    np.testing.assert_allclose(estimator.array().gains, GAINS, atol=1e-4)
    with pytest.raises(InputError, match="runs free"):
        estimator.clock(device="B210 7", reference="external")


def test_a_token_links_clock_needs_no_knowledge_of_the_array(link):
    frame = sounding(link.replace(spacing=0.5))
    frame.version = 2
    estimator = estimate(link, [frame] * 3)
    clock = estimator.clock(device="B210 7", reference="external")
    assert clock.offset_s == pytest.approx(25e-9, abs=1e-13)
    with pytest.raises(InputError, match="same link"):
        estimator.array()


def test_the_uncertainty_is_the_standard_error(link):
    noise = np.random.default_rng(1).normal(0, np.radians(4), (400, 4)) * [0, 1, 1, 1]
    array = estimate(link, [sounding(link, noise=row) for row in noise]).array()
    assert array.phase_uncertainties_deg == pytest.approx([0, 0.2, 0.2, 0.2], rel=0.12)


def test_a_restart_of_the_transmitter_starts_the_measurement_again(link):
    frames = [sounding(link, gains=GAINS.conj(), run="old")] * 5 + [sounding(link)] * 3
    array = estimate(link, frames).array()
    assert array.frames == 3
    np.testing.assert_allclose(array.gains, GAINS, atol=1e-4)


def test_what_cannot_give_a_calibration_is_refused(link):
    for frames, cause in (
        ([sounding(link)] * 2, "at least 3"),
        ([sounding(link, gains=GAINS * [1, 1, 0.01, 1])] * 3, "antenna 2 is heard at -39 dB"),
        ([sounding(link, noise=np.array([0, 0, 0, n])) for n in range(3)], "antenna 3 scatters"),
        ([sounding(link.replace(spacing=0.5))], "same link"),
        ([sounding(link, payload=b"[" * 4000)], "does not name its transmitter"),
        ([sounding(link, payload=b'{"version":1,"carrier":1,"array":1,"device":[]}')], "not name"),
    ):
        with pytest.raises(InputError, match=cause):
            estimate(link, frames).array()


def test_a_name_off_the_air_stays_text(link, tmp_path):
    payload = announce(link, Sender('\x1b[2J"\nrun = "x', "a1"))
    estimate(link, [sounding(link, payload=payload)] * 3).array().save(tmp_path / "a.toml")
    loaded = ArrayCalibration.load(tmp_path / "a.toml")
    assert (loaded.device, loaded.run) == ('\\x1b[2J"\\nrun = "x', "a1")


@pytest.mark.parametrize(
    "resave",
    [
        lambda text: text.encode(),
        lambda text: text.encode("utf-8-sig"),
        lambda text: text.replace("\n", "\r\n").encode("utf-16"),
        lambda text: text.replace("3600000000.0", "3.6 GHz").encode(),
        lambda text: text.replace("3600000000.0", "3.6G").replace(", -", ", \u2212").encode(),
        lambda text: text.replace("2.5e-08", "25 ns").replace("phases-deg", "Phases_Deg").encode(),
        lambda text: text.replace('time = "', "time = ").replace('Z"', "Z").encode(),
    ],
)
def test_files_as_people_save_them(array, clock, tmp_path, resave):
    path = tmp_path / "a.toml"
    for calibration in (array, clock):
        calibration.save(path)
        path.write_bytes(resave(path.read_text()))
        assert type(calibration).load(path) == calibration


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ("version = 1", "version = 2", "version: format 2 needs a newer"),
        ("phases-deg", "phase-deg", "did you mean 'phases-deg'"),
        ('run = "a1"', "", "run: missing"),
        ("gains-db = [0.0,", "gains-db = [nan,", "gains-db: .* not a finite number"),
        ("delays-s = [0.0,", "delays-s = [", "delays-s: 3 values for 4 gains"),
        ('kind = "array"', 'kind = "clock"', "calibrates the clock; this needs the array's"),
    ],
)
def test_a_bad_file_is_named_with_key_and_cause(array, tmp_path, old, new, cause):
    path = tmp_path / "a.toml"
    array.save(path)
    path.write_text(path.read_text().replace(old, new))
    with pytest.raises(InputError, match=f"a.toml: .*{cause}"):
        ArrayCalibration.load(path)


def test_a_foreign_or_old_clock_is_never_used_in_silence(link, clock, caplog):
    clock._check(link, "B210 7", "external")
    assert not caplog.text
    for arguments, cause in (
        ((link, "B210 8", "external"), "measured for 'B210 7'"),
        ((link, "B210 7", "gpsdo"), "external reference"),
        ((link.replace(carrier=2.4e9), "B210 7", "external"), "3600 MHz"),
        ((link.replace(sps=4), "B210 7", "external"), "5000000 S/s"),
    ):
        with pytest.raises(InputError, match=cause):
            clock._check(*arguments)
    old = dataclasses.replace(clock, time=datetime.now(timezone.utc) - timedelta(hours=50))
    old._check(link, "B210 7", "external")
    assert "50 h old" in caplog.text
