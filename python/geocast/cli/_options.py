# SPDX-License-Identifier: GPL-3.0-or-later
"""Flags and output that the subcommands share."""

from __future__ import annotations

import argparse
import json
from collections.abc import Callable, Sequence
from typing import Any, TypeVar

from ..errors import InputError
from ..link import Link
from ..link.keys import KEYS

T = TypeVar("T")


def typed(read: Callable[..., T], *args: Any) -> Callable[[str], T]:
    """Make an argparse ``type`` of a reader, such as ``typed(number, "Hz", 0)``."""

    def convert(text: str) -> T:
        try:
            return read(text, *args)
        except InputError as error:
            raise argparse.ArgumentTypeError(str(error)) from None

    return convert


def add_link_arguments(parser: argparse.ArgumentParser) -> None:
    """Add ``--link`` and one flag for each key."""
    group = parser.add_argument_group("link", "Each flag overrides the same key of the link file.")
    group.add_argument("--link", metavar="FILE", help="link description (TOML)")
    for name, key in KEYS.items():
        default = getattr(Link, name)
        if isinstance(default, tuple):
            default = ",".join(f"{part:g}" for part in default)
        elif isinstance(default, float):
            default = f"{default:g}"
        note = "" if default is None else f" (default: {default})"
        group.add_argument(
            "--" + name.replace("_", "-"),
            type=typed(key.read),
            metavar=key.metavar,
            help=key.help.replace("%", "%%") + note,
        )


def link_from(args: argparse.Namespace) -> Link:
    """Return the link that the file and the flags describe."""
    flags = {name: getattr(args, name) for name in KEYS if getattr(args, name) is not None}
    return Link(**flags) if args.link is None else Link.load(args.link, **flags)


def add_json_argument(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--json", action="store_true", help="print the result as JSON")


def print_json(result: object) -> None:
    """Print one line of strict, pure-ASCII JSON."""
    print(json.dumps(result, allow_nan=False), flush=True)


def print_table(header: Sequence[str], rows: Sequence[Sequence[str]]) -> None:
    """Print left-aligned columns."""
    widths = [max(map(len, column)) for column in zip(header, *rows, strict=True)]
    for row in (header, *rows):
        print("  ".join(map(str.ljust, row, widths)).rstrip())
