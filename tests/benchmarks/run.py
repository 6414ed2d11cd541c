# SPDX-License-Identifier: GPL-3.0-or-later
"""Times the blocks beside the same jobs built from stock blocks. Run it as ./dev bench."""

import argparse
import os
import subprocess
import sys
from functools import partial
from pathlib import Path

sys.path.append(str(Path(__file__).parents[1]))

import commands
import liquid
import numpy as np
import ours
import radio
import stock
from gnuradio import gr
from gnuradio.geocast import Link, bindings
from rig import measure

REAL_TIME = 100e6
TOKEN_AIM = 0.5  # Of the rate of data frames with the same pulse.

# Name, job, link, and how many times as fast as stock it must be.
ROWS = [
    ("up-converter, rect, 4 antennas", "upconverter", Link(), 10),
    ("up-converter, rect, 16 antennas", "upconverter", Link(antennas=16), 8),
    ("down-converter, rect, 4 antennas", "downconverter", Link(), 4),
    ("down-converter, rect, 16 antennas", "downconverter", Link(antennas=16), 8),
    ("receiver, rect", "receiver", Link(), 15),
    ("receiver, rrc", "receiver", Link(pulse="rrc"), 15),
    ("receiver, searching noise", "searching", Link(), 3),
    ("transmitter, rect", "transmitter", Link(), 8),
    ("transmitter, rrc", "transmitter", Link(pulse="rrc"), 8),
    ("array_channel", "channel", Link(), 5),
]


def against_stock(args):
    ((copy, _),) = measure([stock.copy], args.repeats, args.seconds)
    print(f"copy: {copy / 1e6:.0f} MS/s; vector path: {bindings.vector_path()}\n")
    print(f"{'':34} ours MS/s  stock MS/s   ratio   aim  of copy  real time")
    for name, job, link, aim in ROWS:
        if args.row not in name:
            continue
        jobs = [partial(getattr(side, job), link) for side in (ours, stock)]
        (rate, _), (baseline, _) = measure(jobs, args.repeats, args.seconds)
        print(
            f"{name:34}{rate / 1e6:10.0f}{baseline / 1e6:12.1f}{rate / baseline:7.1f}x{aim:5}x"
            f"{rate / copy:9.0%}{rate / REAL_TIME:10.1f}x"
            + ("  MISSED" if rate < aim * baseline else "")
        )


def held_to_avx2(args):
    """The kernels are chosen once for a process, so these rows run in another."""
    if "avx2" not in Path("/proc/cpuinfo").read_text().split():
        print("This processor has no AVX2.")
        return
    flags = ["--row", args.row or "receiver", "--repeats", args.repeats, "--seconds", args.seconds]
    subprocess.run(
        [sys.executable, __file__, "--part", "stock", *map(str, flags)],
        env=os.environ | {"GEOCAST_VECTOR_PATH": "AVX2"},
        check=True,
    )


def token_against_data(args):
    links = (Link(focus="token"), Link(pulse="rrc"))
    print(f"{'':34}token MS/s   data MS/s   ratio   aim")
    for job in ("receiver", "transmitter"):
        if args.row not in job:
            continue
        jobs = [partial(getattr(ours, job), link) for link in links]
        (rate, _), (baseline, _) = measure(jobs, args.repeats, args.seconds)
        print(
            f"{job + ', token frames':34}{rate / 1e6:10.0f}{baseline / 1e6:12.0f}"
            f"{rate / baseline:7.2f}x{TOKEN_AIM:5}x"
            + ("  MISSED" if rate < TOKEN_AIM * baseline else "")
        )


def against_liquid(args):
    ((_, rate),) = measure([partial(ours.receiver, Link(pulse="rrc"))], args.repeats, args.seconds)
    baseline = liquid.samples_per_cpu_second(args.repeats)
    print(
        f"receiver, one core: {rate / 1e6:.0f} MS/s; liquid-dsp's flexframesync: "
        f"{baseline / 1e6:.1f} MS/s ({rate / baseline:.1f}x)"
    )


def against_antennas(args):
    counts = (2, 4, 8, 16, 32, 64)
    for pulse in ("rect", "rrc"):
        links = [Link(antennas=count, offset_step=5e5, pulse=pulse) for count in counts]
        rates = measure(
            [partial(ours.receiver, link) for link in links], args.repeats, args.seconds
        )
        costs = ", ".join(
            f"{n}: {1e9 / rate:.1f}" for n, (_, rate) in zip(counts, rates, strict=True)
        )
        print(f"receiver, {pulse}, processor ns a sample by antennas: {costs}")


def whole_commands(args):
    print(commands.start_up(args.repeats))
    print(commands.long_recording())
    print(commands.silent_pipe())
    print(commands.many_frames())
    print(commands.ber_map())


PARTS = {
    "stock": against_stock,
    "avx2": held_to_avx2,
    "token": token_against_data,
    "liquid": against_liquid,
    "antennas": against_antennas,
    "commands": whole_commands,
    "radio": radio.part,
    "files": commands.part,
}


def processor_ticks():
    """All ticks so far, and those that a hypervisor gave to others."""
    ticks = np.array(Path("/proc/stat").read_text().split()[1:9], int)
    return np.array([ticks.sum(), ticks[7]])


def main():
    parser = argparse.ArgumentParser(prog="./dev bench", description=__doc__)
    parser.add_argument("--part", choices=PARTS, help="run this part alone")
    parser.add_argument("--row", default="", help="run only the rows with this in their name")
    parser.add_argument("--repeats", type=int, default=5, help="runs for each median")
    parser.add_argument("--seconds", type=float, default=0.4, help="length of each run")
    args = parser.parse_args()
    sys.stdout.reconfigure(line_buffering=True)
    gr.logging().set_default_level(gr.log_levels.warn)
    for name, part in PARTS.items():
        if (args.part or ("stock" if args.row else name)) == name:
            before = processor_ticks()
            part(args)
            total, stolen = processor_ticks() - before
            if stolen > 0.02 * total:
                print(
                    f"({stolen / total:.0%} of the processor time went to other virtual machines)"
                )
            print()


if __name__ == "__main__":
    main()
