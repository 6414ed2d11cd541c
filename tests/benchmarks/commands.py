# SPDX-License-Identifier: GPL-3.0-or-later
"""Time and memory of whole commands."""

import json
import os
import statistics
import subprocess
import sys
import tempfile
import time
from functools import partial
from pathlib import Path

import numpy as np
import ours
import stock
from gnuradio.geocast import Link, planning
from rig import measure
from signals import FRAMES, frames_on_air

GEOCAST = Path(sys.executable).with_name("geocast")
# An installed command has its bytecode.
ENVIRONMENT = {key: value for key, value in os.environ.items() if key != "PYTHONDONTWRITEBYTECODE"}
LONG_SAMPLES = 400_000_000
LINE_BYTES = 10_000  # More than the JSON of one frame.
WRITTEN_FRAMES = 10_000


def run(*arguments, stdin=None):
    """Return the command's output, its seconds and its peak memory in MB."""
    # GNU time measures the command alone; a child of this process would start with our memory.
    with tempfile.NamedTemporaryFile("r") as usage, tempfile.TemporaryFile("w+") as output:
        command = ["time", "-f", "%M", "-o", usage.name, GEOCAST, *map(str, arguments)]
        start = time.perf_counter()
        subprocess.run(
            command,
            env=ENVIRONMENT,
            stdin=stdin,
            stdout=output,
            stderr=subprocess.DEVNULL,
            check=True,
        )
        seconds = time.perf_counter() - start
        output.seek(0)
        return output.read(), seconds, int(usage.read()) / 1024


def start_up(repeats):
    seconds = statistics.median(run("--help")[1] for _ in range(repeats))
    return f"geocast --help: {seconds:.2f} s (aim: under 0.3 s)"


def _growth(what, runs):
    (short_s, short_mb), (long_s, long_mb) = runs
    return (
        f"{what}: {short_s:.1f} s and {long_s:.1f} s ({long_s / short_s:.1f}x), "
        f"{short_mb:.0f} MB and {long_mb:.0f} MB (aim: linear, flat, under 100 MB)"
    )


def long_recording():
    link, runs = Link(offsets="none"), []
    samples, _ = frames_on_air(link)
    with tempfile.NamedTemporaryFile(suffix=".cf32") as file:
        for loops in (250, 2500):
            while file.tell() < loops * samples.nbytes:
                file.write(samples.tobytes())
            file.flush()
            output, *cost = run(
                *("rx", file.name, "--format", "cf32", "--sample-rate", link.sample_rate),
                *("--offsets", "none", "--json"),
            )
            assert output.count('"delivered": true') == loops * FRAMES
            runs.append(cost)
    return _growth("geocast rx on 13 and 134 million samples", runs)


def silent_pipe():
    """While nothing is delivered, rx keeps the latest samples and looks in them for the cause."""
    runs = []
    for samples in (13_000_000, 134_000_000):
        noise = ["head", "--bytes", str(2 * samples), "/dev/urandom"]
        with subprocess.Popen(noise, stdout=subprocess.PIPE) as head:
            output, *cost = run("rx", "-", "--format", "cu8", stdin=head.stdout)
        assert not output
        runs.append(cost)
    return _growth("geocast rx on a pipe of as much noise", runs)


def many_frames():
    runs = []
    for frames in (100_000, 1_000_000):
        output, *cost = run("simulate", "--message", "ping", "--repeat", frames, "--json")
        assert json.loads(output)["receivers"][0]["frames_delivered"] == frames
        runs.append(cost)
    return _growth("geocast simulate on 1e5 and 1e6 frames", runs)


def ber_map():
    output, seconds, _ = run(
        "sweep",
        "--vary",
        "range=94:106:100",
        "--vary",
        "angle=-19:-11:100",
        "--bits",
        "1e5",
        "--json",
    )
    points = json.loads(output)["points"]
    exact = planning.ber(
        Link(), *([point[key] for point in points] for key in ("range_m", "angle_deg"))
    )
    assert np.allclose([point["ber"] for point in points], exact, rtol=0.1, atol=1e-3)
    return f"geocast sweep, a 100 x 100 map at 1e5 bits a point: {seconds:.0f} s (aim: a minute)"


def _row(name, rate, megabytes, *aims):
    """Each aim is the name of another rate, that rate, and the least ratio to it."""
    ratios = (
        f"{rate / other:.2f}x {what} (aim {least:g}x{', MISSED' if rate < least * other else ''})"
        for what, other, least in aims
    )
    print(f"{name:30}{rate / 1e6:6.0f} MS/s{megabytes:5.0f} MB  {'; '.join(ratios)}")


def _plain_write_s(path, size):
    piece, start = np.random.default_rng(0).bytes(1 << 19), time.perf_counter()
    with path.open("wb", buffering=0) as file:
        for _ in range(size // len(piece)):
            file.write(piece)
    seconds = time.perf_counter() - start
    path.unlink()
    return seconds


def _warm_up(path, output_bytes):
    """A virtual machine's host takes idle memory back within seconds, which only some runs meet."""
    subprocess.run(["cat", path], stdout=subprocess.DEVNULL, check=True)
    _plain_write_s(path.with_name("plain"), output_bytes)


def _receive(link, path, format, loops, piped):
    _warm_up(path, loops * FRAMES * LINE_BYTES)
    command = [
        "rx",
        "-" if piped else path,
        "--format",
        format,
        "--offsets",
        link.offsets,
        "--json",
    ]
    if piped:
        with subprocess.Popen(["cat", path], stdout=subprocess.PIPE) as cat:
            output, seconds, megabytes = run(*command, stdin=cat.stdout)
    else:
        output, seconds, megabytes = run(*command)
    assert output.count('"delivered": true') == loops * FRAMES
    return seconds, megabytes


def _write_long_files(link, folder):
    """Return how often each file repeats the frames, and the samples that makes."""
    parts = frames_on_air(link)[0].view(np.float32)
    parts = parts / np.abs(parts).max()
    loops = 2 * LONG_SAMPLES // len(parts)
    for format, stored in {
        "cf32": parts,
        "cs16": np.round(32767 * parts).astype("<i2"),
        "cs8": np.round(127 * parts).astype("i1"),
    }.items():
        with (folder / format).open("wb") as file:
            for _ in range(loops):
                file.write(stored)
            os.fsync(file.fileno())
    return loops, loops * len(parts) / 2


def receiving(args, folder):
    """Back-to-back frames of 1500 bytes from a file in the page cache, start-up included."""
    link, blocks = Link(offsets="none"), []
    jobs = [partial(side.receiver, link) for side in (ours, stock)]
    loops, samples = _write_long_files(link, folder)
    runs = {(format, piped): [] for format in ("cf32", "cs16", "cs8") for piped in (False, True)}
    for _ in range(args.repeats):  # In turn, so that a busy moment hits all alike.
        blocks.append([rate for rate, _ in measure(jobs, 1, args.seconds)])
        for (format, piped), costs in runs.items():
            costs.append(_receive(link, folder / format, format, loops, piped))
    block, baseline = np.median(blocks, axis=0)
    aims = [("the stock chain", baseline, 10), ("the block", block, 0.8)]
    for (format, piped), costs in runs.items():
        seconds, megabytes = np.median(costs, axis=0)
        _row(f"geocast rx --json, {format}{', pipe' * piped}", samples / seconds, megabytes, *aims)
        if len(aims) > 1:
            aims = [("cf32", samples / seconds, 0.8)]


def _transmit(folder, frames):
    """Return the bytes of samples that tx writes, its seconds and its memory. Leave no file."""
    _, *cost = run("tx", "--message", "x" * 1500, "--repeat", frames, "-o", folder / "a")
    size = (folder / "a.sigmf-data").stat().st_size
    for file in folder.iterdir():
        file.unlink()
    return size, *cost


def transmitting(args, folder):
    """A write takes up to ten times as long into memory that a virtual machine has yet to be given.

    That would flatter whichever side it spares, so the fastest run of each counts.
    """
    link, runs = Link(), []
    ((block, _),) = measure([partial(ours.transmitter, link)], args.repeats, args.seconds)
    for _ in range(2 * args.repeats):
        size, *cost = _transmit(folder, WRITTEN_FRAMES)
        plain_s = _plain_write_s(folder / "plain", size)
        _, one_frame_s, _ = _transmit(folder, 1)
        runs.append((*cost, plain_s, one_frame_s))
    seconds, megabytes, plain_s, one_frame_s = np.min(runs, axis=0)
    samples = size / 8 / link.antennas
    slower = min(("the block", block), ("a plain write", samples / plain_s), key=lambda r: r[1])
    _row("geocast tx -o", samples / seconds, megabytes, (*slower, 0.8))
    _row("the same, after start-up", samples / (seconds - one_frame_s), megabytes, (*slower, 0.8))


def part(args):
    """geocast rx and tx on files, which take up to 6 GB of the temporary folder."""
    for name, rows in (("rx", receiving), ("tx", transmitting)):
        if args.row in name:
            with tempfile.TemporaryDirectory() as folder:
                rows(args, Path(folder))
