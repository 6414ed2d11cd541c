# SPDX-License-Identifier: GPL-3.0-or-later
import os
import secrets
import subprocess
import sys
import time
from pathlib import Path

import numpy as np
import pytest
from gnuradio import gr
from gnuradio.geocast import Link
from sandbox import unshare

_OFFLINE = "GEOCAST_TEST_OFFLINE"


def pytest_pyfunc_call(pyfuncitem):
    """UHD looks for radios by broadcast, so a test that opens one runs again with no network."""
    if "virtual" not in pyfuncitem.fixturenames or os.environ.get(_OFFLINE):
        return None
    test = f"{pyfuncitem.path}::{pyfuncitem.name}"
    result = subprocess.run(
        [*unshare("-n"), sys.executable, "-m", "pytest", "-q", "-p", "no:cacheprovider", test],
        env=os.environ | {_OFFLINE: "1", "OMP_NUM_THREADS": "1"},
        capture_output=True,
        text=True,
        timeout=600,
    )
    if result.returncode:
        pytest.fail(result.stdout + result.stderr, pytrace=False)
    return True


@pytest.fixture
def virtual():
    """Make the device arguments of virtual USRPs that share an air of their own."""
    air = secrets.token_hex(6)

    def arguments(**options):
        options = {"type": "virtual", "air": air, "seed": 1} | options
        return ",".join(f"{key}={value}" for key, value in options.items())

    return arguments


@pytest.fixture
def true_chains():
    """Read the complex gain and the delay that each chain of a virtual transmitter has."""

    def read(radio):
        sensor = radio._usrp.block.get_sensor
        gains, phases, delays_ns = (
            np.array([sensor(name, n).to_real() for n in range(radio._link.antennas)])
            for name in ("chain_gain", "chain_phase_rad", "chain_delay_ns")
        )
        return gains * np.exp(1j * phases), delays_ns * 1e-9

    return read


@pytest.fixture
def aligned(link, virtual, start, true_chains):
    """Make a transmitter that is calibrated from the truth, so that its first burst is a message,
    and start a receiver at its target."""

    from gnuradio.geocast.radio import usrp_receiver, usrp_transmitter

    def make(transmitting, receiving, **options):
        device = virtual(**transmitting)
        radio = usrp_transmitter(link, device, reference="gpsdo", sounding_interval_s=0, **options)
        gains, delays_s = true_chains(radio)
        radio._core.set_calibration(list(gains), list(delays_s))
        heard, device = [], virtual(clock_error=-delays_s[0], **receiving)
        receiver = usrp_receiver(link, device, reference="external", on_frame=heard.append)
        start(receiver)
        return radio, receiver, heard

    return make


@pytest.fixture
def links():
    return Path(__file__).parents[2] / "apps" / "links"


@pytest.fixture
def link(links):
    """The N310's link, slowed down: a virtual receiver's work grows with the sample rate."""
    return Link.load(links / "n310.toml", symbol_rate=2.5e6, snr=30)


@pytest.fixture
def until():
    def wait(condition):
        deadline = time.monotonic() + 120
        while not condition():
            assert time.monotonic() < deadline, "waited in vain"
            time.sleep(0.005)

    return wait


@pytest.fixture
def start():
    """Start a flowgraph of the given blocks, to be stopped at the end of the test."""
    started = []

    def run(*blocks, messages=()):
        top = gr.top_block()
        for block in blocks:
            top.connect(block)
        for connection in messages:
            top.msg_connect(*connection)
        top.start()
        started.append(top)
        return top

    yield run
    for top in started:
        top.stop()
        top.wait()


@pytest.fixture
def geocast(tmp_path):
    """Run the command in a scratch folder; with wait=False, leave it running."""
    processes = []

    def run(*arguments, wait=True, stdin=b""):
        command = [sys.executable, "-m", "gnuradio.geocast.cli", *map(str, arguments)]
        pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "cwd": tmp_path}
        if not wait:
            processes.append(subprocess.Popen(command, stdin=subprocess.PIPE, text=True, **pipes))
            return processes[-1]
        result = subprocess.run(command, input=stdin, timeout=300, **pipes)
        result.stdout, result.stderr = result.stdout.decode(), result.stderr.decode()
        return result

    yield run
    for process in processes:
        process.terminate()
        try:
            process.wait(10)
        finally:
            process.kill()
