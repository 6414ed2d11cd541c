# SPDX-License-Identifier: GPL-3.0-or-later
"""Flags and process set-up that tx, rx and calibrate share."""

from __future__ import annotations

import argparse
import os
import signal
import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import Any

from .._values import choice, number
from ..errors import InputError
from ._options import typed

RADIO_FLAGS = ("reference", "gain", "antenna", "subdev", "lo_offset")


def add_radio_arguments(parser: argparse.ArgumentParser) -> Any:
    group = parser.add_argument_group("radio")
    group.add_argument(
        "--device",
        metavar="ARGS",
        help="UHD device arguments, such as type=b200; type=virtual needs no hardware",
    )
    group.add_argument(
        "--reference",
        type=typed(choice, ("internal", "external", "gpsdo"), "reference"),
        metavar="internal|external|gpsdo",
        help="source of frequency and time (default: internal)",
    )
    group.add_argument("--gain", type=typed(number, "dB"), metavar="DB", help="(default: 0)")
    group.add_argument("--antenna", metavar="PORT", help="connector, such as TX/RX or RX2")
    group.add_argument("--subdev", metavar="SPEC", help="each board's channels, such as 'A:0 B:0'")
    group.add_argument(
        "--lo-offset",
        type=typed(number, "Hz"),
        metavar="HZ",
        help="distance of the LO from the carrier (default: just outside the signal, if it fits)",
    )
    return group


def radio_options(args: argparse.Namespace) -> dict[str, Any]:
    return {
        "reference": args.reference or "internal",
        "gain_db": args.gain or 0.0,
        "antenna": args.antenna or "",
        "subdev": args.subdev or "",
        "lo_offset_hz": args.lo_offset,
    }


def refuse_flags(args: argparse.Namespace, names: tuple[str, ...], reason: str) -> None:
    """Refuse flags that would otherwise be ignored."""
    for name in names:
        if getattr(args, name, None) is not None:
            raise InputError(f"--{name.replace('_', '-')} {reason}")


def counted(count: int, thing: str) -> str:
    return f"{count} {thing}{'' if count == 1 else 's'}"


@contextmanager
def stopping_cleanly() -> Iterator[None]:
    """Let a kill stop the radio as cleanly as Ctrl-C does."""
    # A shell starts background jobs with SIGINT ignored.
    numbers = (signal.SIGINT, signal.SIGTERM)
    handlers = {n: signal.signal(n, signal.default_int_handler) for n in numbers}
    try:
        yield
    finally:
        for number_, handler in handlers.items():
            signal.signal(number_, handler)


@contextmanager
def batch_scheduling() -> Iterator[None]:
    """Let this thread and those that it starts wait for a free core, not interrupt each other.

    With few cores that keeps the busiest block at work. It is not for radios, which cannot wait.
    """
    changed = False
    with suppress(OSError, AttributeError):
        if os.sched_getscheduler(0) == os.SCHED_OTHER:  # A user's own choice stays.
            os.sched_setscheduler(0, os.SCHED_BATCH, os.sched_param(0))
            changed = True
    try:
        yield
    finally:
        if changed:
            os.sched_setscheduler(0, os.SCHED_OTHER, os.sched_param(0))


@contextmanager
def running(top: Any) -> Iterator[threading.Event]:
    """Run a flowgraph for the length of the block. The event is set when it has ended."""
    ended = threading.Event()

    def wait() -> None:
        top.wait()
        ended.set()

    waiter = threading.Thread(target=wait, daemon=True)
    try:
        top.start()  # Ctrl-C may come here too, with the flowgraph already running.
        waiter.start()
        yield ended
    finally:
        top.stop()
        if waiter.ident is None:
            wait()
        ended.wait()
