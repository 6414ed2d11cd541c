"""Time and memory of whole commands."""

import json
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from gnuradio.geocast import Link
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
