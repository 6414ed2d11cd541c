# SPDX-License-Identifier: GPL-3.0-or-later
"""The SoapySDR receiver, through gr-soapy and the virtual SoapySDR device."""

import contextlib
import subprocess
import sys
from types import SimpleNamespace

import numpy as np
import pytest
import sandbox
from gnuradio import blocks, gr
from gnuradio.geocast import InputError, Link
from gnuradio.geocast.radio import soapy_receiver, usrp_calibrator, usrp_transmitter
from gnuradio.geocast.radio._receivers import open_receiver
from gnuradio.geocast.radio._soapy_device import SoapyDevice
from gnuradio.geocast.radio._soapy_tuning import choose_tuning

LINK = Link(carrier=915e6, symbol_rate=1e6, sps=2, pulse="rrc", antennas=4, offsets="none", snr=25)
LINK = LINK.replace(modulation="qpsk", target=(90, 30))


@pytest.fixture
def dongle(virtual):
    return lambda **options: virtual(**options).replace("type=", "driver=")


@pytest.fixture
def calibrated(virtual, until):
    """Make a running transmitter that is calibrated, and then sends no more soundings."""
    tops = []

    def make(link, **options):
        radio = usrp_transmitter(link, virtual(**options), sounding_interval_s=0.01)
        calibrator = usrp_calibrator(link, virtual(), link.target, frames=5)
        for block in radio, calibrator:
            tops.append(gr.top_block())
            tops[-1].connect(block)
            tops[-1].start()
        until(lambda: calibrator.array)
        radio.set_sounding_interval(0)
        radio.set_calibration(calibrator.array)
        tops[-1].stop()
        tops.pop().wait()
        return radio

    yield make
    for top in tops:
        top.stop()
        top.wait()


def data(frames):
    return [frame for frame in frames if not frame.sounding]


def test_the_lo_lies_outside_the_signal_where_a_rate_allows_it():
    # At 1 MBd the signal reaches 0.675 MHz, and 100 ppm of 250 MHz add 0.025. So the LO needs
    # 1.3 * 0.7 = 0.91 MHz, and the radio 2 * (0.91 + 0.7) / 0.8 = 4.03 MS/s.
    link = LINK.replace(carrier=250e6)
    rtlsdr, whole = [(225_001, 3e5), (900_001, 2.4e6)], [(n * 1e6, n * 1e6) for n in range(1, 21)]
    for symbol_rate, rates, offset, expected in [
        (1e6, rtlsdr, None, (2e6, 0)),
        (0.4e6, rtlsdr, None, (2.4e6, 383_500)),
        (0.5e6, rtlsdr, None, (2.25e6, 471_250)),
        (1.3e6, rtlsdr, None, (2.34e6, 0)),
        (1e6, whole, None, (6e6, 910_000)),
        (1e6, whole, -2e6, (8e6, -2e6)),
        (0.9e6, [(2.5e6, 2.5e6), (10e6, 10e6)], None, (10e6, 822_250)),
    ]:
        tuning = choose_tuning(link.replace(symbol_rate=symbol_rate), rates, offset)
        assert tuning[:2] == pytest.approx(expected)
        assert tuning.dc_in_band == (expected[1] == 0)
    with pytest.raises(InputError, match=r"needs 3\.44 MS/s, and the radio gives 2\.4; lower"):
        choose_tuning(link.replace(symbol_rate=2e6), rtlsdr, None)


def test_each_model_delivers_despite_its_crystal_and_its_dc_spike(dongle, calibrated, start, until):
    radio = calibrated(LINK)
    for model, ppm, options in [
        ("rtlsdr", 30, {}),
        ("hackrf", -45, {}),
        ("airspy", 10, {"lo_offset_hz": 0}),  # 2.5 MS/s, so 4 samples out for 5 in.
        ("plutosdr", -20, {"lo_offset_hz": -1e6}),
    ]:
        heard = []
        device = dongle(model=model, ppm=ppm, dc=-10)
        receiver = open_receiver(LINK, device, on_frame=heard.append, **options)
        top = start(receiver)
        until(lambda receiver=receiver: receiver.status()["received_s"] > 0.02)
        payloads = [np.random.default_rng(n).bytes(size) for n, size in enumerate((5, 4096, 100))]
        for payload in payloads:
            radio.send(payload)
        until(lambda heard=heard: len(data(heard)) == 3)
        top.stop()
        top.wait()
        assert [(f.delivered, f.payload) for f in data(heard)] == [(True, p) for p in payloads]
        assert heard[-1].frequency_offset_hz == pytest.approx(-ppm * 915, abs=100), model
        assert heard[-1].snr_db == pytest.approx(25, abs=2.5), model
        assert receiver.device_name == f"virtual {model}"


def test_two_sites_are_each_heard_along_their_own_bearing(dongle, calibrated, start, until):
    # From 0E,0N facing north and from 120E,0N facing west, both aim at 60E,60N.
    link = LINK.replace(modulation="16qam", target=(84.85, 45))
    sites = {
        b"west": calibrated(link, serial="west"),
        b"east": calibrated(link, serial="east", east=120, heading=270),
    }
    places = {(60, 60): {b"west", b"east"}, (30, 30): {b"west"}, (100, 20): {b"east"}}
    heard = {place: [] for place in places}
    for (east, north), frames in heard.items():
        start(
            receiver := soapy_receiver(link, dongle(east=east, north=north), on_frame=frames.append)
        )
        until(lambda receiver=receiver: receiver.status()["received_s"] > 0.02)
    for count, (name, site) in enumerate(sites.items(), 1):
        site.send(name * 10)
        until(lambda count=count: all(len(data(frames)) == count for frames in heard.values()))
    assert {
        place: {frame.payload[:4] for frame in data(frames) if frame.delivered}
        for place, frames in heard.items()
    } == places


def test_an_overflow_is_counted_and_costs_one_frame(dongle, calibrated, start, until):
    radio, heard = calibrated(LINK), []
    radio_time = radio.now()
    until(lambda: radio.now().since(radio_time) > 0.3)  # The last sounding has passed.
    start(receiver := soapy_receiver(LINK, dongle(overflow=2), on_frame=heard.append))
    until(lambda: receiver.status()["received_s"] > 0.02)
    for number in range(3):
        radio.send(bytes([number]) * 200, time=radio.now().plus(0.2 + 0.05 * number))
    until(lambda: any(frame.payload[:1] == b"\2" and frame.delivered for frame in heard))
    assert [frame.payload[0] for frame in heard if frame.delivered] == [0, 2]
    assert receiver.status()["overflows"] == 1
    assert receiver.status()["unknown_frames"] == 0


def test_a_receiver_of_tokens_is_not_told_that_it_needs_a_shared_time(dongle, caplog):
    link = Link(carrier=915e6, symbol_rate=1e6, pulse="rrc")
    receiver = soapy_receiver(link, dongle())
    receiver._hear(SimpleNamespace(version=2))
    assert "no shared time" not in caplog.text
    for _ in range(2):
        receiver._hear(SimpleNamespace(version=1))
    assert caplog.text.count("no shared time") == 1


def test_the_virtual_converter_has_its_bits_and_its_spike(dongle):
    for model, bits in ("rtlsdr", 8), ("plutosdr", 12):
        radio = SoapyDevice(
            LINK, dongle(model=model, dc=-20), gain_db=0, antenna="", lo_offset_hz=0
        )
        top, sink = gr.top_block(), blocks.vector_sink_c()
        top.connect(radio.block, blocks.head(gr.sizeof_gr_complex, 20_000), sink)
        top.run()
        samples = np.array(sink.data())
        assert np.diff(np.unique(samples.real)).min() == 2.0 ** (1 - bits)
        assert samples.mean() == pytest.approx(0.1, abs=1e-3)


def test_refusals(dongle, caplog):
    for changes, device, options, cause in [
        ({"carrier": 3.6e9}, dongle(), {}, "tunes from 24 to 1764 MHz, not to 3600"),
        ({"symbol_rate": 3e6}, dongle(), {}, "lower the symbol rate"),
        ({}, dongle(), {"lo_offset_hz": 1e6}, "lower the LO offset"),
        ({}, dongle(), {"gain_db": 60}, "gain: must be from 0 to 49.6 dB"),
        ({}, dongle(), {"antenna": "RX2"}, "unknown antenna port 'RX2'"),
        ({}, dongle(), {"reference": "external"}, "a reference is for USRPs"),
        ({}, dongle(), {"calibration": "clock.toml"}, "a clock calibration is for USRPs"),
        ({}, dongle(modle="hackrf"), {}, "did you mean 'model'"),
        ({}, dongle(east=1, range=2), {}, "either range and angle, or east and north"),
        ({}, "driver=nonesuch", {}, "no such radio; .* soapysdr-module-nonesuch"),
        ({}, "driver=", {}, "name the driver"),
    ]:
        with pytest.raises(InputError, match=cause) as refusal:
            open_receiver(LINK.replace(**changes), device, **options)
        assert "\n" not in str(refusal.value)
    assert not caplog.text
    soapy_receiver(LINK.replace(offsets=[0, 1e6, 2e6, 3e6]), dongle()).set_gain(99)
    assert "no shared time" in caplog.text
    assert "the gain is 49.6 dB" in caplog.text


def test_rx_records_from_a_dongle_what_it_then_reads_again(
    dongle, calibrated, geocast, tmp_path, until
):
    LINK.save(tmp_path / "link.toml")
    radio = calibrated(LINK)
    flags = ("--link", "link.toml", "--device", dongle(), "--frames", 2)
    listener = geocast("rx", *flags, "--record", "heard.sigmf-meta", wait=False)

    def ended():
        radio.send("Hello, zone!")
        with contextlib.suppress(subprocess.TimeoutExpired):
            listener.wait(0.2)
        return listener.poll() is not None

    until(ended)
    out, err = listener.communicate()
    assert (listener.returncode, out) == (0, "Hello, zone!\n" * 2), err
    assert "listening with virtual rtlsdr" in err
    assert "warning" not in err
    assert geocast("rx", "heard.sigmf-meta").stdout.startswith(out)


def test_a_block_made_inline_restarts_and_outlives_its_script(dongle, tmp_path):
    LINK.save(tmp_path / "link.toml")
    script = f"""
import gc, time
from gnuradio import geocast, gr
from gnuradio.geocast import radio
top = gr.top_block()
top.connect(radio.soapy_receiver(geocast.Link.load("link.toml"), {dongle()!r}))
for _ in range(2):
    gc.collect()
    top.start()
    time.sleep(0.1)
    top.stop()
    top.wait()
top.start()
time.sleep(0.1)
"""
    sandbox.run(sys.executable, "-c", script, cwd=tmp_path, timeout=120)
