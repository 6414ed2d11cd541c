# SPDX-License-Identifier: GPL-3.0-or-later
"""The channel's flags, which ``simulate`` and ``sweep`` share."""

from __future__ import annotations

import argparse
from typing import Any

from ..link import Link
from ..link.ground import read_position
from ..simulation._channels.channel import Channel
from ..simulation._channels.keys import CHANNEL_KEYS, IMPAIRMENT_KEYS, MULTIPATH_KEYS, flag_name
from ..simulation._runs.shift import Shift
from ._options import typed


def add_receiver_arguments(parser: argparse.ArgumentParser) -> None:
    """Add the two ways to place receivers."""
    add = parser.add_mutually_exclusive_group().add_argument
    add(
        "--at",
        action="append",
        type=typed(read_position),
        metavar="POSITION",
        help="a receiver's position, given as --target is; may be repeated (default: the target)",
    )
    add(
        "--shift",
        action="append",
        type=typed(Shift.parse),
        metavar="METRES,DEGREES",
        help="the same, counted from the target",
    )


def add_channel_arguments(parser: argparse.ArgumentParser) -> None:
    """Add the flags on calibration, and one for each field of a Channel."""
    add = parser.add_argument_group("calibration", "Each of these turns it on.").add_argument
    add("--calibrate", action="store_true", help="first calibrate array and clock at the target")
    add("--calibrate-at", type=typed(read_position), metavar="POSITION", help="there instead")
    add(
        "--calibrate-multipath",
        type=typed(MULTIPATH_KEYS["multipath"].read),
        metavar="PRESET",
        help="at another site, which has this multipath",
    )
    for title, keys in (("multipath", MULTIPATH_KEYS), ("impairments", IMPAIRMENT_KEYS)):
        group = parser.add_argument_group(title)
        for name, key in keys.items():
            default = getattr(Channel, name)
            shown = f"{default:g}" if isinstance(default, float) else default
            group.add_argument(
                "--" + flag_name(name),
                dest=name,
                type=typed(key.read),
                metavar=key.metavar,
                help=key.help + (f" (default: {shown})" if default else ""),
            )


def channel_from(args: argparse.Namespace) -> Channel:
    return Channel(**{n: getattr(args, n) for n in CHANNEL_KEYS if getattr(args, n) is not None})


def calibration_from(args: argparse.Namespace) -> dict[str, Any]:
    return {n: getattr(args, n) for n in ("calibrate", "calibrate_at", "calibrate_multipath")}


def receivers_from(args: argparse.Namespace, link: Link, channel: Channel) -> tuple[Any, Any]:
    """Return positions and shifts. With ``--target``, a ray file's receivers are not aimed at."""
    if args.target and channel._aims_in_turn(link) and not args.at:
        return [shift.of(link.target) for shift in args.shift or [Shift()]], None
    return args.at, args.shift
