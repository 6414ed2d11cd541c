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
LONG_SAMPLES = 400_000_000
WRITTEN_FRAMES = 10_000


def run(*arguments, stdin=None):
    """Return the command's output, its seconds and its peak memory in MB."""
    # GNU time measures the command alone; a child of this process would start with our memory.
    with tempfile.NamedTemporaryFile("r") as usage, tempfile.TemporaryFile("w+") as output:
        command = ["time", "-f", "%M", "-o", usage.name, GEOCAST, *map(str, arguments)]
        start = time.perf_counter()
        subprocess.run(command, stdin=stdin, stdout=output, stderr=subprocess.DEVNULL, check=True)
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


def _receive(link, path, format, loops, piped):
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


def receiving(args, folder):
    """Back-to-back frames of 1500 bytes from a file in the page cache, start-up included."""
    link = Link(offsets="none")
    jobs = [partial(side.receiver, link) for side in (ours, stock)]
    (block, _), (baseline, _) = measure(jobs, args.repeats, args.seconds)
    aims = [("the stock chain", baseline, 10), ("the block", block, 0.8)]
    parts = frames_on_air(link)[0].view(np.float32)
    parts = parts / np.abs(parts).max()
    loops, path = 2 * LONG_SAMPLES // len(parts), folder / "samples"
    for format, stored in {
        "cf32": parts,
        "cs16": np.round(32767 * parts).astype("<i2"),
        "cs8": np.round(127 * parts).astype("i1"),
    }.items():
        with path.open("wb") as file:
            for _ in range(loops):
                file.write(stored)
            os.fsync(file.fileno())
        for piped in (False, True):
            runs = [_receive(link, path, format, loops, piped) for _ in range(min(args.repeats, 3))]
            seconds, megabytes = np.median(runs, axis=0)
            rate = loops * len(parts) / 2 / seconds
            _row(f"geocast rx --json, {format}{', pipe' * piped}", rate, megabytes, *aims)
            if len(aims) > 1:
                aims = [("cf32", rate, 0.8)]
    path.unlink()


def _plain_write_s(path, size):
    piece, start = np.random.default_rng(0).bytes(1 << 19), time.perf_counter()
    with path.open("wb", buffering=0) as file:
        for _ in range(size // len(piece)):
            file.write(piece)
    seconds = time.perf_counter() - start
    path.unlink()
    return seconds


def transmitting(args, folder):
    link, runs = Link(), []
    ((block, _),) = measure([partial(ours.transmitter, link)], args.repeats, args.seconds)
    for _ in range(min(args.repeats, 3)):
        cost = run("tx", "--message", "x" * 1500, "--repeat", WRITTEN_FRAMES, "-o", folder / "a")[
            1:
        ]
        size = (folder / "a.sigmf-data").stat().st_size
        for file in folder.iterdir():
            file.unlink()
        runs.append((*cost, _plain_write_s(folder / "plain", size)))
    seconds, megabytes, plain_s = np.median(runs, axis=0)
    samples = size / 8 / link.antennas
    slower = min(("the block", block), ("a plain write", samples / plain_s), key=lambda r: r[1])
    _row("geocast tx -o", samples / seconds, megabytes, (*slower, 0.8))


def part(args):
    """geocast rx and tx on files, which take up to 4 GB of the temporary folder."""
    with tempfile.TemporaryDirectory() as folder:
        for name, rows in (("rx", receiving), ("tx", transmitting)):
            if args.row in name:
                rows(args, Path(folder))
