# SPDX-License-Identifier: GPL-3.0-or-later
"""Times the blocks beside the same jobs built from stock blocks. Run it as ./dev bench."""

import argparse
import sys
from functools import partial
from pathlib import Path

sys.path.append(str(Path(__file__).parents[1]))

import commands
import liquid
import numpy as np
import ours
import stock
from gnuradio import gr
from gnuradio.geocast import Link, bindings
from rig import measure

REAL_TIME = 100e6

# Name, job, link, and how many times as fast as stock it must be.
ROWS = [
    ("up-converter, rect, 4 antennas", "upconverter", Link(), 10),
    ("up-converter, rect, 16 antennas", "upconverter", Link(antennas=16), 8),
    ("down-converter, rect, 4 antennas", "downconverter", Link(), 4),
    ("down-converter, rect, 16 antennas", "downconverter", Link(antennas=16), 8),
    ("receiver, rect", "receiver", Link(), 12),
    ("receiver, rrc", "receiver", Link(pulse="rrc"), 12),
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
    print(commands.many_frames())
    print(commands.ber_map())


PARTS = {
    "stock": against_stock,
    "liquid": against_liquid,
    "antennas": against_antennas,
    "commands": whole_commands,
}


def processor_ticks():
    """All ticks so far, and those that a hypervisor gave to others."""
    ticks = np.array(Path("/proc/stat").read_text().split()[1:9], int)
    return np.array([ticks.sum(), ticks[7]])


def main():
    parser = argparse.ArgumentParser(prog="./dev bench", description=__doc__)
    parser.add_argument("--part", choices=PARTS, help="run this part alone")
    parser.add_argument("--row", default="", help="run only the stock rows with this in their name")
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
