# SPDX-License-Identifier: GPL-3.0-or-later
"""Measure the real flowgraph over positions, link keys, impairments or channel draws."""

from __future__ import annotations

import argparse
import logging
import sys
from pathlib import Path
from typing import TYPE_CHECKING, Any

from .._files import check_writable
from .._terminal import printable
from .._values import whole
from ..errors import InputError
from ..link import Position
from ._channel import (
    add_channel_arguments,
    add_receiver_arguments,
    calibration_from,
    channel_from,
    receivers_from,
)
from ._options import (
    add_json_argument,
    add_link_arguments,
    link_from,
    print_json,
    print_table,
    typed,
)
from ._progress import progress_bar

if TYPE_CHECKING:
    from ..simulation import SweepResult

_ROWS_BESIDE_FILES = 100
_SHOWN_PLACES = ("shift", "east_m", "north_m")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add, count = parser.add_argument, typed(whole, 1)
    add(
        "--vary",
        action="append",
        default=[],
        metavar="KEY=VALUES",
        help="range, angle, east, north, shift, draw, or the name of any calibration, channel "
        "or link flag; VALUES is A,B,... or FIRST:LAST:COUNT or FIRST:LAST:COUNT:log; "
        "may be repeated",
    )
    add_receiver_arguments(parser)
    add("--bits", type=count, metavar="N", help="at each point, in each draw (default: 120000)")
    add(
        "--frame-bytes",
        type=count,
        default=1500,
        metavar="N",
        help="most a frame holds (default: 1500)",
    )
    add("--draws", type=count, metavar="N", help="channels to average (default: 100 if random)")
    add(
        "--max-errors",
        type=count,
        metavar="N",
        help="stop a point once N frames are lost or, with several draws, N draws have lost one",
    )
    add("--seed", type=typed(whole, 0), default=0, metavar="K", help="seed of all that is random")
    add(
        "-o",
        "--output",
        action="append",
        default=[],
        type=Path,
        metavar="FILE",
        help="a .csv, .png, .svg or .pdf; may be repeated",
    )
    add(
        "--checkpoint",
        type=Path,
        metavar="FILE",
        help="resume from it, and keep it (default: the first output plus .partial, until done)",
    )
    add("--workers", type=count, metavar="N", help="local processes (default: one for each core)")
    add("--scheduler", metavar="ADDRESS", help="run on this Dask cluster instead")
    add_json_argument(parser)
    add_channel_arguments(parser)
    add_link_arguments(parser)


def run(args: argparse.Namespace) -> int:
    from ..simulation import sweep
    from ..simulation._runs.calibrate import CalibrationSite
    from ..simulation._sweeps.grid import Grid
    from ..simulation._sweeps.result import check_output

    link, channel = link_from(args), channel_from(args)
    vary = _vary(args.vary, *receivers_from(args, link, channel))
    grid = Grid(link, channel, args.calibrate, vary, CalibrationSite())
    for path in args.output:
        check_output(path, grid.labels)
        check_writable(path)
        if args.checkpoint and path.resolve() == args.checkpoint.resolve():
            raise InputError(f"{path}: cannot be both an output and the checkpoint")
    checkpoint = args.checkpoint or (Path(f"{args.output[0]}.partial") if args.output else None)
    if args.scheduler:
        logging.disable(logging.ERROR)  # Dask logs pages of tracebacks for what we say in a line.

    try:
        with progress_bar("frame") as progress:
            result = sweep(
                link,
                vary,
                channel=channel,
                **calibration_from(args),
                bits=args.bits,
                frame_bytes=args.frame_bytes,
                draws=args.draws,
                max_errors=args.max_errors,
                seed=args.seed,
                workers=args.workers,
                scheduler=args.scheduler,
                checkpoint=checkpoint,
                progress=progress,
            )
    except KeyboardInterrupt:
        if checkpoint and checkpoint.is_file():
            _tell(f"stopped; the same command resumes from {checkpoint}")
        raise
    finally:
        logging.disable(logging.NOTSET)

    for path in args.output:
        result.save(path)
        _tell(f"wrote {path}")
    if checkpoint and not args.checkpoint:
        checkpoint.unlink(missing_ok=True)
    if failed := int(result.uncalibrated_frames.sum()):
        _tell(f"calibration failed in some draws: {failed} frames went out without it")
    if args.json:
        print_json({"points": list(result.rows())})
    elif not args.output or result.ber.size <= _ROWS_BESIDE_FILES:
        _print(result)
    return 0


def _vary(typed_axes: list[str], positions: Any, shifts: Any) -> dict[str, Any]:
    vary = {name: it for name, it in (("position", positions), ("shift", shifts)) if it}
    for text in typed_axes:
        key, equals, values = text.partition("=")
        if not equals:
            raise InputError(f"--vary: {text[:60]!r} is not KEY=VALUES, such as snr=10:30:11")
        if key in vary:
            raise InputError(f"{key}: varied twice")
        vary[key] = values
    return vary


def _tell(text: str) -> None:
    print(printable(text), file=sys.stderr)


def _print(result: SweepResult) -> None:
    from ..simulation._sweeps.grid import PLACES
    from ..simulation._sweeps.labels import shown, title

    names = [name for name in result.axes if name in _SHOWN_PLACES or name not in PLACES]
    rows = [
        (
            *(printable(shown(name, row[name])) for name in names),
            _receiver(row),
            f"{row['frames_delivered']}/{row['frames_sent']}",
            f"{row['delivery_low']:.1%} to {row['delivery_high']:.1%}",
            _rate(row["ber"]),
            f"{_rate(row['ber_low'])} to {_rate(row['ber_high'])}",
        )
        for row in result.rows()
    ]
    header = ("receiver", "delivered", "95% interval", "BER", "95% interval")
    print_table((*map(title, names), *header), rows)


def _receiver(row: dict[str, Any]) -> str:
    if row["range_m"] is None:
        return "each in turn"
    return row.get("position") or str(Position(row["range_m"], row["angle_deg"]))


def _rate(value: float) -> str:
    return f"{value:.2e}" if value else "0"
