# SPDX-License-Identifier: GPL-3.0-or-later
"""Each fault that the virtual USRP can inject shows in the bench test, at its true size."""

import json
import re

import pytest
from gnuradio.geocast import InputError, Link
from gnuradio.geocast.radio import _device, bench_test

C = 299_792_458
SLOW = Link(symbol_rate=1e6, sps=2, pulse="rrc", antennas=3, offsets=[0, 3e6, -7e6], snr=35)


def bench(virtual, tx, rx, link=SLOW, **options):
    options = {"reference": "external", "duration_s": 1.5} | options
    report = bench_test(link, virtual(**tx), virtual(**rx), transmit=True, **options)
    checks = {check["check"]: check for check in report["checks"]}
    faults = {name for name, check in checks.items() if check["status"] == "fault"}
    assert report["ok"] == (not faults)
    assert all(check["remedy"] for check in checks.values() if check["status"] != "ok")
    return report["measured"], checks, faults


def setting_us(check, flag):
    return float(re.search(rf"{flag} ([\d.]+)us", check["remedy"])[1])


def test_sound_radios_pass_through_the_command(virtual, geocast, tmp_path, links):
    done = geocast(
        *("doctor", "--radios", "--transmit", "--json", "--duration", 1, "--report", "bench.json"),
        *("--link", links / "n310.toml", "--symbol-rate", "1.25e6", "--reference", "external"),
        *("--tx-device", virtual(model="n310"), "--rx-device", virtual(model="b210", range=3)),
    )
    assert done.returncode == 0, done.stdout + done.stderr
    report = json.loads((tmp_path / "bench.json").read_text())
    assert (report["version"], report["kind"], report["ok"]) == (1, "bench-test", True)
    assert json.loads(done.stdout)["checks"] == report["installation"] + report["checks"]
    assert {check["status"] for check in report["checks"]} == {"ok"}
    assert report["receiver"]["name"].startswith("B210")
    # A linear ramp of 20 us is within 10% after 18.
    assert report["measured"]["ramps"] == pytest.approx(
        {"ramp_up_s": 18e-6, "ramp_down_s": 10e-6}, abs=2e-6
    )
    assert report["measured"]["queue"]["sent_without_gap"] == 1


def test_slow_chains_and_drifts_show(virtual):
    measured, checks, faults = bench(
        virtual,
        {"ramp_up": "600us", "ramp_down": "80us", "burst_gap": "20us", "phase_drift": "0/1/-6"},
        {"clock_drift": "30ns", "clock_error": "2us", "range": 3},
    )
    assert faults == {"ramp-up", "ramp-down", "queued bursts", "phase drift", "clock drift"}
    assert measured["ramps"] == pytest.approx({"ramp_up_s": 540e-6, "ramp_down_s": 80e-6}, rel=0.05)
    assert 600 <= setting_us(checks["ramp-up"], "--ramp-up") < 1.5 * 600
    assert 80 <= setting_us(checks["ramp-down"], "--ramp-down") < 1.5 * 80
    assert 20 < setting_us(checks["queued bursts"], "--burst-gap") < 4 * 21
    phases, clock = measured["drifts"]["phases_deg"], measured["drifts"]["clock_s"]
    assert [phases[n]["per_s"] for n in "12"] == pytest.approx([1, -6], abs=0.3)
    assert checks["phase drift"]["detail"].startswith("channel 2")
    assert clock["per_s"] == pytest.approx(30e-9, abs=1e-9)
    assert clock["first"] == pytest.approx(2e-6 + 3 / C, abs=0.5e-6)
    assert measured["levels"]["cfo_hz"] == pytest.approx(-30e-9 * SLOW.carrier, abs=10)


def test_a_slow_host_a_frequency_offset_and_dc_show(virtual):
    measured, checks, faults = bench(
        virtual,
        {"model": "b210", "late": 2, "underflow": 4},
        {"overflow": 1, "cfo": "120k", "dc": -25, "model": "b210", "master_clock_rate": 2e6},
        SLOW.replace(antennas=2, offsets="none", carrier=915e6),
        reference="internal",
        duration_s=0.5,
    )
    assert faults == {"host", "frequency"}
    assert measured["host"] == {"late_bursts": 1, "underflows": 1, "overflows": 1}
    assert measured["queue"]["sent_without_gap"] == 3
    assert measured["levels"]["cfo_hz"] == pytest.approx(120e3, abs=10)
    assert re.search("--max-cfo 1[56]0000$", checks["frequency"]["remedy"])
    assert measured["levels"]["spur_dbfs"] == pytest.approx(-25, abs=0.5)
    assert checks["spur"]["status"] == "note"


def test_a_radio_that_fails_is_a_fault_in_the_report(virtual, monkeypatch):
    monkeypatch.setattr(_device, "_LOCK_TIMEOUT_S", 0.01)
    for tx, rx, check, cause in [
        ({"fault": "no-reference"}, {}, "transmitter", "10 MHz"),
        ({"fault": "no-lo"}, {}, "transmitter", "LO of channel 0"),
        ({}, {"fault": "no-pps"}, "receiver", "no PPS"),
        ({}, {"fault": "no-gps"}, "receiver", "GPS"),
        ({}, {"cfo": "5M"}, "bench test", "not heard"),
        ({}, {"clock_error": 0.2}, "clock offset", "+200000.3 us"),
    ]:
        _, checks, faults = bench(virtual, tx, rx, reference="gpsdo", duration_s=0.5)
        assert faults == {check}
        assert cause in checks[check]["detail"]


def test_nothing_is_sent_unless_asked_for_in_so_many_words(virtual, geocast, tmp_path):
    devices = ("--tx-device", virtual(), "--rx-device", virtual())
    for flags, cause in [
        (("--radios", *devices), "and add --transmit"),
        (("--transmit", *devices), "--transmit needs --radios"),
        (("--radios", "--transmit"), "--tx-device and --rx-device"),
        (("--radios", "--transmit", *devices, "--report", "no/such.json"), "cannot be written"),
    ]:
        done = geocast("doctor", *flags)
        assert (done.returncode, done.stdout, done.stderr.count("\n")) == (2, "", 1)
        assert cause in done.stderr
    assert not list(tmp_path.iterdir())
    with pytest.raises(InputError, match="transmits"):
        bench_test(SLOW, virtual(), virtual(), transmit=False)
