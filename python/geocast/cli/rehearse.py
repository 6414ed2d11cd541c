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
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path

from .._values import choice
from ..link import Link, Position
from ._log import log
from ._options import add_link_arguments, link_from, typed
from ._radio import stopping_cleanly

_MODELS = ("b210", "x310", "n310", "n320", "x410")
_MESSAGE = "Hello, zone!"


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--model",
        type=typed(choice, _MODELS, "model"),
        metavar="|".join(_MODELS),
        help="the transmitter to imitate, with a B210 to receive (default: the one in the link "
        "file's name, or else radios that offer whatever the link needs)",
    )
    add_link_arguments(parser)


def run(args: argparse.Namespace) -> int:
    link = link_from(args)
    from ..radio._models import virtual_pair

    named = (model for model in _MODELS if model in Path(args.link or "").name.lower())
    transmitter, receiver = virtual_pair(link, args.model or next(named, None))
    range_m, angle_deg = link.target
    known = Position(round(range_m / 3, 3), round(angle_deg + (40 if angle_deg < 0 else -40), 3))
    with stopping_cleanly(), ExitStack() as stack:
        folder = Path(stack.enter_context(tempfile.TemporaryDirectory()))
        link.save(folder / "link.toml")
        sending = (
            f"tx --message '{_MESSAGE}' --repeat forever --interval 0.05 --calibration array.toml "
            "--sounding-interval 0.02"
        )
        purpose = "Start the array, and leave it running."
        stack.enter_context(_started(purpose, sending, transmitter, folder))
        measuring = f"calibrate --at {_typed(known)} --array array.toml --frames 10"
        for purpose, command, at in (
            ("Calibrate the array from a known position.", measuring, known),
            ("Listen there, away from the target.", _listening(link, known), known),
            ("Listen at the target.", _listening(link, link.target), link.target),
        ):
            device = f"{receiver},range={at.range_m:.9g},angle={at.angle_deg:.9g}"
            with _started(purpose, command, device, folder) as process:
                printed = process.communicate()[0]
            print(printed, end="", flush=True)
            if process.returncode:
                return process.returncode
    if _MESSAGE not in printed:
        log.warning("nothing was delivered at the target; `geocast plan` may tell why")
        return 1
    return 0


def _typed(position: Position) -> str:
    return f"{position.range_m:.9g},{position.angle_deg:.9g}"


def _listening(link: Link, position: Position) -> str:
    clock = f" --calibrate-at {_typed(position)}" if link.needs_shared_time else ""
    return f"rx{clock} --frames 3 --duration 5"


@contextmanager
def _started(purpose: str, command: str, device: str, folder: Path) -> Iterator[subprocess.Popen]:
    command += (
        f" --link link.toml --reference external --device {device},air=rehearsal-{os.getpid()}"
    )
    print(f"\n# {purpose}\n$ geocast {command}", flush=True)
    # Through sys.path, the child finds the package wherever this process did.
    with subprocess.Popen(
        [sys.executable, "-m", __package__, *shlex.split(command)],
        cwd=folder,
        env=os.environ | {"PYTHONPATH": os.pathsep.join(map(os.path.abspath, sys.path))},
        stdout=subprocess.PIPE,
        text=True,
    ) as process:
        try:
            yield process
        finally:
            process.terminate()
