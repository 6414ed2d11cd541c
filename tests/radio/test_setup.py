# SPDX-License-Identifier: GPL-3.0-or-later
"""A radio that cannot do what is asked is refused, with cause and remedy."""

import gc
import subprocess
import sys
import weakref
from pathlib import Path

import pytest
from gnuradio import gr
from gnuradio.geocast import InputError
from gnuradio.geocast.radio import _device, usrp_calibrator, usrp_receiver, usrp_transmitter

EXTERNAL = {"reference": "external"}
REFUSALS = [
    ({"model": "x410"}, {}, {}, "cannot run at 5000000 S/s .* set the symbol rate to 2507755.1"),
    ({}, {"carrier": 28e9}, {}, "tuned to .* not 28000; choose a carrier"),
    ({"model": "x310"}, {}, {}, "has 2 channels and the link 4 antennas; add a board"),
    ({"model": "n310"}, {}, {"subdev": "A:0 A:1 A:2"}, "has 3 channels and the link 4 antennas"),
    ({"model": "x310", "boards": 2}, {}, {}, "not coherent; feed them one 10 MHz and PPS"),
    ({"fault": "no-reference"}, {}, EXTERNAL, "does not lock to its 10 MHz .* check the cable"),
    ({"fault": "no-pps"}, {}, EXTERNAL, "sees no PPS .* check the cable"),
    ({"fault": "no-gps"}, {}, {"reference": "gpsdo"}, "does not lock to GPS; give its antenna"),
    ({"fault": "no-lo"}, {}, {}, "LO of channel 0 does not lock"),
    ({}, {}, {"gain_db": 99}, "gain: must be from 0 to 60 dB"),
    ({}, {}, {"antenna": "RX2"}, "unknown antenna port 'RX2'"),
    ({}, {}, {"reference": "extrenal"}, "did you mean 'external'"),
    ({"rnage": 3}, {}, {}, "did you mean 'range'"),
    ({"model": "n310", "master_clock_rate": 1e8}, {}, {}, "the n310 offers 125e6"),
]


def test_refusals(virtual, link, monkeypatch):
    monkeypatch.setattr(_device, "_LOCK_TIMEOUT_S", 0.01)
    for device, changes, options, cause in REFUSALS:
        with pytest.raises(InputError, match=cause) as refusal:
            usrp_transmitter(link.replace(**changes), virtual(**device), **options)
        assert "\n" not in str(refusal.value)
    with pytest.raises(InputError, match="name the radio"):
        usrp_receiver(link, " ")


def test_a_receiver_without_a_shared_time_is_told(virtual, link, caplog):
    usrp_receiver(link, virtual(serial="a"), reference="external")
    usrp_receiver(link.replace(offsets="none"), virtual(serial="b"))
    assert not caplog.text
    usrp_receiver(link, virtual())
    assert "no shared time" in caplog.text


def test_each_start_and_tune_scrambles_the_virtual_phases(virtual, link, true_chains):
    first, second = (usrp_transmitter(link, virtual(seed=seed)) for seed in (1, 2))
    gains = [*true_chains(first)[0], *true_chains(second)[0]]
    for n in range(4):
        first._usrp.block.set_center_freq(link.carrier, n)
    assert len({*gains, *true_chains(first)[0]}) == 12


def test_blocks_live_while_they_run_and_then_free_their_radio(virtual, link, tmp_path, until):
    path = tmp_path / "array.toml"
    top = gr.top_block()
    top.connect(usrp_transmitter(link, virtual(), sounding_interval_s=0.01))
    calibrator = usrp_calibrator(link, virtual(), link.target, frames=3, array_file=path)
    top.connect(calibrator)
    calibrator = weakref.ref(calibrator)
    gc.collect()
    top.start()
    until(path.exists)
    top.stop()
    top.wait()
    del top
    gc.collect()
    assert calibrator() is None
    # The air goes with its last radio.
    air = virtual().split("air=")[1].split(",")[0]
    assert not list(Path("/dev/shm").glob(f"*{air}"))


def test_a_script_may_raise_while_its_radios_run(virtual):
    script = f"""if True:
        import threading
        from gnuradio import geocast, gr
        from gnuradio.geocast.radio import usrp_receiver, usrp_transmitter
        link = geocast.Link(symbol_rate=1e6, offsets="none")
        top, heard = gr.top_block(), threading.Event()
        top.connect(usrp_transmitter(link, "{virtual()}", sounding_interval_s=1e-3))
        top.connect(usrp_receiver(link, "{virtual()}", on_frame=lambda _: heard.set()))
        top.start()
        heard.wait()
        raise SystemExit(7)
    """
    result = subprocess.run([sys.executable, "-c", script], capture_output=True, timeout=120)
    assert result.returncode == 7, result.stderr
