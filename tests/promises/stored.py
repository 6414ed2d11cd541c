# SPDX-License-Identifier: GPL-3.0-or-later
"""One small file of each stored format: how a release makes them, and what it reads in them."""

import dataclasses
import json
import shlex
import shutil
import tarfile
import tempfile
from pathlib import Path

import flowgraphs
import numpy as np
import sandbox
from gnuradio import blocks, gr
from gnuradio.geocast import Link, radio, recordings, simulation
from gnuradio.geocast._calibration.announcement import Sender, announce
from promises.surface import SHARE

MESSAGE = "Hello, zone!"
START = "1700000000.123456789012"
SWEEPS = {
    "positions.partial": "sweep --vary snr=14,25 --vary range=99:103:3 --bits 4e6 --seed 3",
    "draws.partial": "sweep --link link.toml --multipath urban --rays rays.toml --calibrate "
    "--vary modulation=qpsk,64qam --bits 800 --draws 12 --max-errors 4",
}
# No key has its default.
_LINK = Link(
    offsets=[0, 1.5e6, -2.25e6, 700e3],
    slot_antennas=[0, 1, 2, 1],
    positions=[0, 0.6, 1.4],
    offset_step=2e6,
    log_base=1.5,
    spacing=0.5,
    carrier=2.45e9,
    symbol_rate=5e6,
    sps=3,
    pulse="rrc",
    modulation="8psk",
    target=(40, 12.5),
    steering="plane",
    snr=28,
    path_loss=2,
    ber_threshold=1e-4,
    max_cfo=20e3,
    equalizer_taps=5,
)
# Each is the keys of a link and the options of send().
BURSTS = {
    "bpsk": ({"modulation": "bpsk", "antennas": 2, "offsets": "none"}, {}),
    "qpsk": ({"modulation": "qpsk", "antennas": 3, "offsets": "sym-log", "pulse": "rrc"}, {}),
    "8psk": ({"modulation": "8psk", "offsets": [0, 5e6, -7e6], "slot_antennas": [0, 1, 0]}, {}),
    "16qam": ({}, {}),
    "64qam": ({"modulation": "64qam", "antennas": 2, "sps": 3}, {"target": (60, 20)}),
    "256qam": ({"modulation": "256qam", "positions": [0, 40], "pulse": "rrc"}, {}),
    "sounding": ({"antennas": 2, "pulse": "rrc"}, {"sounding": True}),
    "token": ({"focus": "token", "antennas": 2, "symbol_rate": 25e6}, {"message_id": 7}),
}
# Each is the name of a recording, and the flags that it is sent with.
RECORDINGS = {"rect": "--pulse rect", "rrc": "--pulse rrc", "token": "--focus token"}


def geocast_in(folder, command):
    """Run a command line in a folder, and return what it printed."""
    with tempfile.TemporaryDirectory() as home:
        words = sandbox.offline(sandbox.BIN / "geocast", *shlex.split(command))
        return sandbox.run(*words, cwd=folder, env=sandbox.environment(home)).stdout


def burst(name):
    """Return the samples that each antenna sends."""
    keys, options = BURSTS[name]
    payload = bytes(range(0, 250, 7))
    sender = flowgraphs.sending(Link(**keys), [(payload, options)], start_time=START)
    return flowgraphs.capture(gr.top_block(), sender)[0]


def make(folder):
    """Write all the files with the installed release."""
    examples = SHARE / "examples/geocast"
    _LINK.save(folder / "link.toml")
    shutil.copy(examples / "rays/courtyard.toml", folder / "rays.toml")
    shutil.copy(examples / "links/b210.toml", folder)
    shutil.copy(examples / "links/two-sites.toml", folder)
    for name, flags in RECORDINGS.items():
        array, heard = f"{name}-array.sigmf-meta", f"{name}-heard.sigmf-meta"
        sending = f"{flags} --antennas 3 --message '{MESSAGE}' --start-time {START}"
        geocast_in(folder, f"tx {sending} --repeat 2 --interval 0.25 -o {array}")
        geocast_in(folder, f"rx {array} --record {heard}")
    _record_soundings(folder / "soundings.sigmf-meta")
    measuring = "--at 8,25 --frames 3 --array array.toml --clock clock.toml"
    geocast_in(folder, f"calibrate soundings.sigmf-meta {measuring}")
    for name, command in SWEEPS.items():
        geocast_in(folder, f"{command} --workers 1 --checkpoint {name} -o {name}.csv")
        lines = (folder / name).read_bytes().splitlines(keepends=True)
        assert len(lines) > 2, "it takes two tasks to be part done"
        # As a kill leaves it: the last task is half written.
        (folder / name).write_bytes(b"".join(lines[:-1]) + lines[-1][:20])
    np.savez_compressed(folder / "bursts.npz", **{name: burst(name) for name in BURSTS})
    _pack_flowgraphs(examples, folder / "flowgraphs.tar.gz")


# What the soundings pass through.
CHAIN_GAIN, CHAIN_PHASE_DEG, CLOCK_ERROR_S = 0.8, 40.0, 30e-9


def _record_soundings(path):
    link = Link(antennas=2, pulse="rrc", snr=40)
    sounding = (announce(link, Sender("a transmitter", "0123abcd")), {"sounding": True})
    gains = [1, CHAIN_GAIN * np.exp(1j * np.radians(CHAIN_PHASE_DEG))]
    samples, tags = flowgraphs.on_air(
        link,
        [sounding] * 3,
        START,
        position=(8, 25),
        antenna_gains=gains,
        clock_error_s=CLOCK_ERROR_S,
    )
    graph, sink = gr.top_block(), recordings.recording_sink(link, path, device="a receiver")
    graph.connect(blocks.vector_source_c(samples, tags=tags), sink)
    graph.run()


def _pack_flowgraphs(examples, path):
    """Keep the example flowgraphs, and one script as Companion generated it."""
    with tempfile.TemporaryDirectory() as name:
        folder = shutil.copytree(examples, Path(name, "flowgraphs"))
        geocast_in(folder, "grc --compile block_diagram.grc")
        with tarfile.open(path, "w:gz") as archive:
            archive.add(folder, folder.name)


def read(folder):
    """Return what the installed release finds in the files, as JSON."""
    links = (folder / name for name in ("link.toml", "b210.toml", "two-sites.toml"))
    found = {path.name: _link(Link.load(path)) for path in links if path.exists()}
    found["rays.toml"] = [ray._asdict() for ray in simulation.load_rays(folder / "rays.toml")]
    for name, kind in (("array", radio.ArrayCalibration), ("clock", radio.ClockCalibration)):
        found[f"{name}.toml"] = dataclasses.asdict(kind.load(folder / f"{name}.toml"))
    for path in sorted(folder.glob("*.sigmf-meta")):
        recording = recordings.open_recording(path)
        found[path.name] = {"link": _link(recording.link)} | {
            key: getattr(recording, key)
            for key in ("channels", "sample_rate", "device", "samples", "start_time")
        }
    return json.loads(json.dumps(found, default=_plain))


def _link(link):
    derived = {"slots": link.slots, "positions_m": link.positions_m}
    return {field.name: getattr(link, field.name) for field in dataclasses.fields(link)} | derived


def _plain(value):
    if dataclasses.is_dataclass(value):
        return dataclasses.asdict(value)
    return [value.real, value.imag] if isinstance(value, complex) else str(value)
