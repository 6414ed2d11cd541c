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
from typing import NamedTuple

from .._values import choice
from ..link import Link, Position
from ..link.ground import PlanePoint
from ._log import log
from ._options import add_link_arguments, link_from, typed
from ._radio import stopping_cleanly

_MODELS = ("b210", "x310", "n310", "n320", "x410")
_MESSAGE = "Hello, zone!"
_SENDING = f"tx --message '{_MESSAGE}' --repeat forever"


class _Step(NamedTuple):
    purpose: str
    command: str
    device: str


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
    steps = _steps_for_sites if len(link.sites) > 1 else _steps_for_one_array
    transmitting, receiving = steps(link, transmitter, receiver)
    with stopping_cleanly(), ExitStack() as stack:
        folder = Path(stack.enter_context(tempfile.TemporaryDirectory()))
        link.save(folder / "link.toml")
        for step in transmitting:
            stack.enter_context(_started(step, folder))
        for step in receiving:
            with _started(step, folder) as process:
                printed = process.communicate()[0]
            print(printed, end="", flush=True)
            if process.returncode:
                return process.returncode
    if _MESSAGE not in printed:
        log.warning("nothing was delivered at the target; `geocast plan` may tell why")
        return 1
    return 0


def _steps_for_one_array(
    link: Link, transmitter: str, receiver: str
) -> tuple[list[_Step], list[_Step]]:
    """Return the commands that are left running, and those that then run one after another."""
    range_m, angle_deg = link.target
    known = Position(round(range_m / 3, 3), round(angle_deg + (40 if angle_deg < 0 else -40), 3))
    shared = "--reference external"
    sending = f"{_SENDING} --interval 0.05 --calibration array.toml --sounding-interval 0.02"
    measuring = f"calibrate --at {_typed(known)} --array array.toml --frames 10"
    return [_Step("Start the array, and leave it running.", f"{sending} {shared}", transmitter)], [
        _Step(
            purpose,
            f"{command} {shared}",
            f"{receiver},range={at.range_m:.9g},angle={at.angle_deg:.9g}",
        )
        for purpose, command, at in (
            ("Calibrate the array from a known position.", measuring, known),
            ("Listen there, away from the target.", _listening(link, known), known),
            ("Listen at the target.", _listening(link, link.target), link.target),
        )
    ]


def _steps_for_sites(
    link: Link, transmitter: str, receiver: str
) -> tuple[list[_Step], list[_Step]]:
    from ..radio._models import virtual_dongle

    receiver = virtual_dongle(link) or receiver
    first, target = link.plane.site_points[0], link.plane.point(link.target)
    known = PlanePoint(*(round((a + b) / 2, 3) for a, b in zip(first, target, strict=True)))
    at_known, at_target = (
        f"{receiver},east={at.east_m:.9g},north={at.north_m:.9g}" for at in (known, target)
    )
    # The boards of one site need one reference, which no other site shares.
    reference = " --reference external" if "boards=" in transmitter else ""
    transmitting, receiving = [], []
    for count, site in enumerate(link.sites, 1):
        named, file = f"--site={shlex.quote(site.name)}", f"site{count}.toml"
        sending = f"{_SENDING} {named} --calibration {file} --sounding-interval 0.01{reference}"
        measuring = f"calibrate {named} --at={known} --array {file} --frames 10"
        transmitting.append(
            _Step(f"Start {site.name}, and leave it running.", sending, transmitter)
        )
        receiving.append(
            _Step(f"Calibrate {site.name} from a known position.", measuring, at_known)
        )
    # A site's messages begin a moment after its calibration, and may be a round behind another's.
    listening = f"rx --frames {4 * len(link.sites)} --duration 60"
    return transmitting, [
        *receiving,
        _Step(f"Listen there, on the bearing of {link.sites[0].name} alone.", listening, at_known),
        _Step("Listen at the target, where the bearings cross.", listening, at_target),
    ]


def _typed(position: Position) -> str:
    return f"{position.range_m:.9g},{position.angle_deg:.9g}"


def _listening(link: Link, position: Position) -> str:
    clock = f" --calibrate-at {_typed(position)}" if link.needs_shared_time else ""
    return f"rx{clock} --frames 3 --duration 5"


@contextmanager
def _started(step: _Step, folder: Path) -> Iterator[subprocess.Popen]:
    command = f"{step.command} --link link.toml --device {step.device},air=rehearsal-{os.getpid()}"
    print(f"\n# {step.purpose}\n$ geocast {command}", flush=True)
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
