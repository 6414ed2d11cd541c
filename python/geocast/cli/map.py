# SPDX-License-Identifier: GPL-3.0-or-later
"""Draw where the message decodes, or write the numbers.

A link with a [[site]] is drawn north up, with any --zones, and also as GeoJSON or a web page.
"""

from __future__ import annotations

import argparse
import functools
from pathlib import Path
from typing import Any

from .._files import check_writable
from ..errors import InputError
from ..planning import Scenario, coverage_map
from ..planning._map import COORDINATES, MAX_PIXELS, NUMBERS, PICTURES, QUANTITIES, check_map_path
from ._options import typed
from ._scenario import add_scenario_arguments, scenario_from
from ._zones import add_zone_arguments, covers_from

_GROUND_ONLY = (".geojson", ".html")


class _RasterFlag(argparse.Action):
    """Notes the flag in ``raster``. What holds without it depends on the link."""

    def __call__(self, parser: Any, args: Any, value: Any, option_string: Any = None) -> None:
        args.raster = args.raster | {self.dest: value}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "-o",
        "--output",
        metavar="FILE",
        type=typed(check_map_path, (*PICTURES, *NUMBERS, *_GROUND_ONLY)),
        action="append",
        help="a .png, .svg, .pdf, .csv, .npz, .geojson or .html; may be repeated "
        "(default: map.png)",
    )
    parser.add_argument(
        "--coordinates",
        action=_RasterFlag,
        default="ground",
        metavar="|".join(COORDINATES),
        help="the array's own (default: ground, or north up for a link with a site)",
    )
    parser.add_argument(
        "--quantity",
        action=_RasterFlag,
        default="ber",
        metavar="|".join(QUANTITIES),
        help="(default: ber, or margin for a token link)",
    )
    parser.add_argument(
        "--pixels",
        action=_RasterFlag,
        default=1000,
        metavar="N",
        help=f"width of the map, at most {MAX_PIXELS}; it is half as high (default: 1000)",
    )
    parser.set_defaults(raster={})
    add_scenario_arguments(parser, "from 1/20 of the target's range to 3 times it")
    add_zone_arguments(parser)


def run(args: argparse.Namespace) -> int:
    scenario, paths = scenario_from(args), args.output or [Path("map.png")]
    link, given = scenario.link, args.raster
    one_target = args.zones is None and len(link.sites) < 2
    if given and not one_target:
        flag = next(iter(given))
        raise InputError(f"{flag}: is for the target of one site, not for zones or several sites")
    rasters = (*NUMBERS, *(PICTURES if given or not link.sites else ())) if one_target else ()
    for path in paths:
        _check(scenario, path, args.zones, north_up=path.suffix.lower() not in rasters)
    covers = covers_from(args, link)

    @functools.cache
    def chart(north_up: bool) -> Any:
        if not north_up:
            return coverage_map(scenario, args.area, payload_bytes=args.payload_bytes, **given)
        from ..zones import ground_map

        return ground_map(scenario, covers, args.area)

    for path in paths:
        chart(path.suffix.lower() not in rasters).save(path)
        print(path)
    return 0


def _check(scenario: Scenario, path: Path, zones: str | None, *, north_up: bool) -> None:
    """Refuse a file before any is written."""
    if north_up:
        from ..zones._map import check_path

        check_path(scenario.link, path)
    if zones and path.exists() and Path(zones).exists() and path.samefile(zones):
        raise InputError(f"{path}: is the file of --zones; give the map another name")
    check_writable(path)
