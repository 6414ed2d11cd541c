# SPDX-License-Identifier: GPL-3.0-or-later
"""The channel's flags, which ``simulate`` and ``sweep`` share."""

from __future__ import annotations

import argparse

from ..simulation._channels.channel import Channel
from ..simulation._channels.keys import CHANNEL_KEYS, IMPAIRMENT_KEYS, MULTIPATH_KEYS, flag_name
from ._options import typed


def add_channel_arguments(parser: argparse.ArgumentParser) -> None:
    """Add ``--calibrate`` and one flag for each field of a Channel."""
    parser.add_argument(
        "--calibrate", action="store_true", help="first calibrate array and clock at the target"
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
