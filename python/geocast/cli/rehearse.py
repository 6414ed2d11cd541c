# SPDX-License-Identifier: GPL-3.0-or-later
"""Go from a running transmitter to a working zone on virtual USRPs, showing each command.

With real radios the commands are the same, but for --device.
"""

from __future__ import annotations

import argparse
import os
import shlex
import subprocess
import sys
import tempfile
from pathlib import Path

from ..link import Position
from ._options import add_link_arguments, link_from
from ._radio import stopping_cleanly


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_link_arguments(parser)


def run(args: argparse.Namespace) -> int:
    link = link_from(args)
    range_m, angle_deg = link.target
    known = Position(round(range_m / 3, 3), round(angle_deg + (40 if angle_deg < 0 else -40), 3))
    with stopping_cleanly(), tempfile.TemporaryDirectory() as folder:
        link.save(Path(folder, "link.toml"))

        def start(purpose: str, command: str, at: Position | None = None) -> subprocess.Popen:
            device = f"type=virtual,air=rehearsal-{os.getpid()}"
            device += f",range={at.range_m:.9g},angle={at.angle_deg:.9g}" if at else ""
            command += f" --link link.toml --reference external --device {device}"
            print(f"\n# {purpose}\n$ geocast {command}", flush=True)
            # Through sys.path, the child finds the package wherever this process did.
            return subprocess.Popen(
                [sys.executable, "-m", __package__, *shlex.split(command)],
                cwd=folder,
                env=os.environ | {"PYTHONPATH": os.pathsep.join(map(os.path.abspath, sys.path))},
            )

        place = f"{known.range_m:.9g},{known.angle_deg:.9g}"
        sending = "tx --message 'Hello, zone!' --repeat forever --interval 0.1"
        measuring = f"calibrate --at {place} --array array.toml --clock clock.toml --frames 10"
        listening = "rx --calibration clock.toml --frames 3 --duration 5"
        running = [
            start("Start the array, and leave it running.", f"{sending} --calibration array.toml")
        ]
        try:
            for step in (
                ("Calibrate from a known position.", measuring, known),
                ("Listen there, away from the target.", listening, known),
                ("Carry the receiver to the target.", listening, link.target),
            ):
                running.append(start(*step))
                if status := running[-1].wait():
                    return status
        finally:
            for process in reversed(running):
                process.terminate()
                process.wait()
    return 0
