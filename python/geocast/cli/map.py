# SPDX-License-Identifier: GPL-3.0-or-later
"""Draw where the message decodes, or write the numbers."""

from __future__ import annotations

import argparse

from ..planning import coverage_map
from ..planning._map import COORDINATES, MAX_PIXELS, QUANTITIES, USUAL_QUANTITY, check_map_path
from ._options import typed
from ._scenario import add_scenario_arguments, scenario_from


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "-o",
        "--output",
        metavar="FILE",
        type=typed(check_map_path),
        action="append",
        help="a .png, .svg, .pdf, .csv or .npz; may be repeated (default: map.png)",
    )
    parser.add_argument(
        "--coordinates", metavar="|".join(COORDINATES), default="ground", help="(default: ground)"
    )
    parser.add_argument(
        "--quantity",
        metavar="|".join(QUANTITIES),
        default=USUAL_QUANTITY,
        help="(default: ber, or margin for a token link)",
    )
    parser.add_argument(
        "--pixels",
        metavar="N",
        default=1000,
        help=f"width of the map, at most {MAX_PIXELS}; it is half as high (default: %(default)s)",
    )
    add_scenario_arguments(parser, "from 1/20 of the target's range to 3 times it")


def run(args: argparse.Namespace) -> int:
    chart = coverage_map(
        scenario_from(args),
        args.area,
        coordinates=args.coordinates,
        quantity=args.quantity,
        payload_bytes=args.payload_bytes,
        pixels=args.pixels,
    )
    for path in args.output or ["map.png"]:
        chart.save(path)
        print(path)
    return 0
