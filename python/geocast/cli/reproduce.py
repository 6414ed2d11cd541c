# SPDX-License-Identifier: GPL-3.0-or-later
"""Recompute the paper's table, figures and headline, measure the flowgraph against them,
and compare all methods.
"""

from __future__ import annotations

import argparse
import json
import sys
from pathlib import Path
from typing import Any

from .. import planning
from .._files import atomic_path, write_text
from .._reproduction._methods import AREA_M, PAYLOAD_BYTES, method_row, scenarios
from .._reproduction._table import COLUMNS, headline, table_one
from .._reproduction._widths import width_links, width_row
from .._values import whole
from ..errors import InputError
from ..link import Link
from ..planning._units import scaled
from ._options import add_json_argument, print_json, print_table, typed

FILE_VERSION = 1
_TABLE_ANTENNAS = 5
_MAP_AREA_M = (5, 200)
_METHODS_AREA_M = (5, 300)
_WIDTH_FILES = {"radial_width_m": "radial-width.png", "angular_width_deg": "angular-width.png"}
_DEFINITION = (
    "plane waves; beamforming's cut through the target against the full extent of SDF's zone"
)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add(
        "-o",
        "--output",
        type=Path,
        default="reproduction",
        metavar="FOLDER",
        help="where the figures and results.json go (default: %(default)s)",
    )
    add(
        "--max-antennas",
        type=typed(whole, 3, 15),
        default=15,
        metavar="N",
        help="where the width curves end, from 3 to 15 (default: %(default)s)",
    )
    add(
        "--bits",
        type=typed(whole, 1e4, 1e7),
        default=100_000,
        metavar="N",
        help="bits for each measured position (default: %(default)s, as in the paper)",
    )
    add("--theory-only", action="store_true", help="leave out the flowgraph's measurements")
    add("--seed", type=typed(whole, 0), default=0, metavar="K", help="seed of data and noise")
    add_json_argument(parser)


def run(args: argparse.Namespace) -> int:
    from tqdm import tqdm

    from .._reproduction._figures import maps_figure, methods_figure, widths_figure

    try:
        args.output.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(f"{args.output}: cannot be made a folder: {error.strerror}") from None

    # Drawn first, so that a folder that cannot be written shows before the long part.
    charts = [planning.coverage_map(Link(offsets=s), _MAP_AREA_M) for s in ("alt-lin", "alt-log")]
    with atomic_path(args.output / "maps.png") as scratch:
        maps_figure(charts).savefig(scratch)

    compared = scenarios()
    methods = [method_row(name, scenario) for name, scenario in compared.items()]
    charts = [
        planning.coverage_map(scenario, _METHODS_AREA_M, quantity="ber", pixels=600)
        for scenario in compared.values()
    ]
    with atomic_path(args.output / "methods.png") as scratch:
        methods_figure(charts, methods).savefig(scratch)

    links, widths = width_links(args.max_antennas), []
    bits = None if args.theory_only else args.bits
    with tqdm(
        total=sum(link.antennas for link in links),
        bar_format="{l_bar}{bar}| {elapsed}<{remaining}",
        leave=False,
        disable=None,
    ) as bar:
        for number, link in enumerate(links):
            bar.set_description(f"{link.offsets}, {link.antennas} antennas")
            widths.append(width_row(link, bits=bits, seed=args.seed * len(links) + number))
            bar.update(link.antennas)
    results = {
        "version": FILE_VERSION,
        "table": table_one(_TABLE_ANTENNAS),
        "headline": headline(),
        "headline_definition": _DEFINITION,
        "widths": widths,
        "methods": methods,
    }
    for width, name in _WIDTH_FILES.items():
        with atomic_path(args.output / name) as scratch:
            widths_figure(widths, width).savefig(scratch)
    write_text(args.output / "results.json", json.dumps(results, indent=1, allow_nan=False) + "\n")

    if args.json:
        print_json(results)
    else:
        _print(results)
    print(f"figures and results.json: {args.output}", file=sys.stderr)
    return 0


def _print(results: dict[str, Any]) -> None:
    def beside(row: dict[str, Any], key: str, scale: float = 1) -> str:
        values = row["ours"][key], row["paper"][key]
        return "{} ({})".format(*("n.a." if v is None else f"{v * scale:.4g}" for v in values))

    print(f"Table I for {_TABLE_ANTENNAS} antennas, from the general formulas (the paper's)")
    scales = list(zip(COLUMNS, (1e-6, 1, 1e6, 1), strict=True))
    print_table(
        ["offsets", "offset < MHz", "spacing < wavelengths", "|F_d| in \u00b5s", "|F_theta|"],
        [[row["offsets"], *(beside(row, *pair) for pair in scales)] for row in results["table"]],
    )
    print("\nAntennas that beamforming FDA needs to match 3 of SDF (the paper's)")
    print_table(
        ["offsets", "radial", "angular"],
        [[r["offsets"], beside(r, "radial"), beside(r, "angular")] for r in results["headline"]],
    )
    print(f"Width: {_DEFINITION}.")
    _print_methods(results["methods"])
    if "sdf_flowgraph" in results["widths"][0]:
        print("\nWidths measured through the flowgraph, against the exact ones")
        rows = [_agreement(results["widths"], method) for method in ("sdf", "beamforming")]
        print_table(["method", "measured", "mean difference", "largest"], rows)


def _print_methods(rows: list[dict[str, Any]]) -> None:
    print(
        "\nAll methods with 4 antennas and equal power at the target; sizes through the target, "
        f"ghosts from {AREA_M[0]} to {AREA_M[1]} m"
    )
    print_table(
        ["method", "radial", "angular", "ghosts", *(f"air time, {n} B" for n in PAYLOAD_BYTES)],
        [
            [
                row["method"],
                "open" if row["radial_width_m"] is None else f"{row['radial_width_m']:.3g} m",
                f"{row['angular_width_deg']:.3g}\u00b0",
                str(row["ghosts"]),
                *(scaled(seconds, "s") for seconds in row["air_time_s"].values()),
            ]
            for row in rows
        ],
    )


def _agreement(rows: list[dict[str, Any]], method: str) -> list[str]:
    errors = [
        measured / row[method][width] - 1
        for row in rows
        for width, measured in row[f"{method}_flowgraph"].items()
        if measured is not None
    ]
    summary = (sum(errors) / len(errors), max(errors, key=abs)) if errors else ()
    shown = [f"{error:+.1%}" for error in summary] or ["-", "-"]
    return [method, f"{len(errors)} of {2 * len(rows)}", *shown]
