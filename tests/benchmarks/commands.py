# SPDX-License-Identifier: GPL-3.0-or-later
"""Time and memory of whole commands."""

import json
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
from gnuradio.geocast import Link, planning
from signals import FRAMES, frames_on_air

GEOCAST = Path(sys.executable).with_name("geocast")


def run(*arguments):
    """Return the command's output, its seconds and its peak memory in MB."""
    # GNU time measures the command alone; a child of this process would start with our memory.
    with tempfile.NamedTemporaryFile("r") as usage:
        command = ["time", "-f", "%M", "-o", usage.name, GEOCAST, *map(str, arguments)]
        start = time.perf_counter()
        output = subprocess.run(command, stdout=subprocess.PIPE, text=True, check=True).stdout
        return output, time.perf_counter() - start, int(usage.read()) / 1024


def start_up(repeats):
    seconds = statistics.median(run("--help")[1] for _ in range(repeats))
    return f"geocast --help: {seconds:.2f} s (aim: under 0.3 s)"


def _growth(what, runs):
    (short_s, short_mb), (long_s, long_mb) = runs
    return (
        f"{what}: {short_s:.1f} s and {long_s:.1f} s ({long_s / short_s:.1f}x), "
        f"{short_mb:.0f} MB and {long_mb:.0f} MB (aim: linear, flat, under 300 MB)"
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
