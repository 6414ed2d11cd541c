# SPDX-License-Identifier: GPL-3.0-or-later
"""The flags for zones that are drawn on a map, which plan, map, simulate and tx share."""

from __future__ import annotations

import argparse
from typing import TYPE_CHECKING

from .._values import naming
from ..errors import InputError
from ..link import Link
from ._log import log

if TYPE_CHECKING:
    from ..zones import Cover


def add_zone_arguments(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group("zones", "These need a token link with a [[site]].")
    group.add_argument("--zones", metavar="FILE", help="GeoJSON: shapes, each with a `message`")
    group.add_argument(
        "--fit",
        metavar="SHARE",
        help="intersection over union at which a shape has boxes enough (default: 0.9)",
    )
    group.add_argument(
        "--max-frames", metavar="N", help="most boxes, and so frames, for a shape (default: 64)"
    )
    group.add_argument("--no-spill", action="store_true", help="keep every box inside its shape")


def covers_from(args: argparse.Namespace, link: Link) -> list[Cover]:
    """Return the cover of each shape, or none without ``--zones``. Their warnings are logged."""
    given = {
        "fit": args.fit,
        "max_frames": args.max_frames,
        "spill": False if args.no_spill else None,
    }
    options = {name: value for name, value in given.items() if value is not None}
    if args.zones is None:
        if options:
            raise InputError("--fit, --max-frames and --no-spill need --zones")
        return []
    from .. import zones

    areas = zones.load(args.zones, link)
    with naming(args.zones):
        covers = [zones.cover(link, area, **options) for area in areas]
    for warning in (warning for cover in covers for warning in cover.warnings):
        log.warning("%s", warning)
    return covers
