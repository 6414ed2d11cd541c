# SPDX-License-Identifier: GPL-3.0-or-later
"""Measure the transmit chains and this receiver's clock from a known position.

Start `geocast tx --calibration FILE` first, and leave it running: it takes up the file as soon as
it is written. A receiver's clock is best measured in the run that uses it, by `geocast rx
--calibrate-at`; --clock stores it, for radios whose time repeats from one opening to the next.
"""

from __future__ import annotations

import argparse
from pathlib import Path
from typing import Any

from .._values import number, whole
from ..errors import InputError
from ..link import SPEED_OF_LIGHT
from ..link.ground import read_position
from ._listening import Listener, add_source_arguments
from ._log import log
from ._options import add_json_argument, print_json, print_table, typed
from ._radio import stopping_cleanly


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--at",
        required=True,
        type=typed(read_position),
        metavar="POSITION",
        help="where this receiver's antenna stands: RANGE,ANGLE, 55E,70N or geo:LAT,LON",
    )
    parser.add_argument("--site", metavar="NAME", help="the one to measure, of a link's several")
    parser.add_argument("--array", metavar="FILE", help="write the transmit chains, for tx")
    parser.add_argument("--clock", metavar="FILE", help="write this receiver's clock, for rx")
    parser.add_argument(
        "--frames",
        type=typed(whole, 3, 100_000),
        default=20,
        metavar="N",
        help="soundings to average (default: 20)",
    )
    parser.add_argument(
        "--timeout",
        type=typed(number, "s", 0),
        default=10.0,
        metavar="SECONDS",
        help="give up after this long without a sounding (default: 10)",
    )
    add_json_argument(parser)
    add_source_arguments(parser)


def run(args: argparse.Namespace) -> int:
    if not args.array and not args.clock:
        raise InputError("give --array FILE for the transmitter, --clock FILE for rx, or both")
    if args.array and args.clock and Path(args.array).resolve() == Path(args.clock).resolve():
        raise InputError("--array and --clock need a file each")
    if args.clock and args.device is not None and args.reference in (None, "internal"):
        raise InputError("--clock needs a shared time: use --reference external or gpsdo")
    if args.clock and args.file and args.device is None:
        _require_time(args)
    with stopping_cleanly():
        listener = Listener(args, at=args.at, soundings_only=True)
        if args.clock and len(listener.link.sites) > 1:
            raise InputError("--clock: a link with several sites has no clock to calibrate")
        estimator = _collect(listener, args)
        results = {}
        if args.array:
            results["array"] = estimator.array()
        if args.clock:
            results["clock"] = estimator.clock(
                device=listener.device_name, reference=listener.reference
            )
        for kind, calibration in results.items():
            calibration.save(getattr(args, kind))
            log.info("wrote %s", getattr(args, kind))
    if args.json:
        print_json({kind: calibration.to_dict() for kind, calibration in results.items()})
    else:
        _print(results.get("array"), results.get("clock"))
    return 0


def _require_time(args: argparse.Namespace) -> None:
    from ..recordings import open_recording

    if not (args.start_time or open_recording(args.file, format=args.format)._timed):
        raise InputError(
            f"--clock needs a shared time, and {args.file} does not say when it starts; give "
            "--start-time to the nanosecond, or measure --array alone"
        )


def _collect(listener: Listener, args: argparse.Namespace) -> Any:
    from tqdm import tqdm

    from ..radio import CalibrationEstimator

    estimator = CalibrationEstimator(listener.link, args.at, args.site)
    latest_s, others, foreign = 0.0, 0, 0
    bar = tqdm(total=args.frames, unit=" soundings", leave=False, disable=None)
    with listener.listening() as frames, bar:
        for frame in frames:
            now_s = listener.status()["received_s"]
            if frame and estimator.takes(frame):
                estimator.add(frame)
                bar.update(len(estimator) - bar.n)
                latest_s = now_s
            elif frame:
                others += 1
                foreign += frame.sounding and frame.delivered
            if len(estimator) >= args.frames or (
                listener.radio and now_s - latest_s > args.timeout
            ):
                break
    if foreign and not len(estimator):
        raise InputError(
            f"heard {foreign} soundings, but none from the site {args.site!r}; run tx there with "
            "--site and --calibration"
        )
    if not len(estimator):
        raise InputError(
            f"heard {others} frames but no whole sounding; run tx with --calibration, or add gain"
            if others
            else "heard nothing; check the gains, and that tx runs this link with --calibration"
        )
    if len(estimator) < args.frames:
        log.warning("heard only %d of %d soundings", len(estimator), args.frames)
    return estimator


def _print(array: Any, clock: Any) -> None:
    if array:
        columns = [
            _with_errors(array.gains_db, array.gain_uncertainties_db),
            _with_errors(array.phases_deg, array.phase_uncertainties_deg),
            _with_errors(array.delays_s, array.delay_uncertainties_s, 1e9),
        ]
        rows = [[str(n), *row] for n, row in enumerate(zip(*columns, strict=True))]
        print_table(["antenna", "gain (dB)", "phase (deg)", "delay (ns)"], rows)
    if clock:
        print(
            f"clock offset: {clock.offset_s * 1e9:+.2f} +/- {clock.offset_uncertainty_s * 1e9:.2f} "
            f"ns, or {clock.offset_s * SPEED_OF_LIGHT:+.2f} m of range"
        )


def _with_errors(values: Any, errors: Any, scale: float = 1) -> list[str]:
    pairs = zip(values, errors, strict=True)
    return [f"{value * scale:+7.2f} +/- {error * scale:.2f}" for value, error in pairs]
