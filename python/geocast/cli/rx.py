# SPDX-License-Identifier: GPL-3.0-or-later
"""Print the messages that a USRP or a recording delivers.

The status on standard error tells silence from frames that are heard outside the zone.
"""

from __future__ import annotations

import argparse
import math
import shutil
import sys
import time
from typing import Any

from .._terminal import printable
from .._values import number, whole
from ..link import Position
from ..reception import Reception
from ._listening import Listener, add_source_arguments
from ._log import ERASE_LINE, log
from ._options import add_json_argument, print_json, typed
from ._radio import counted, refuse_flags, stopping_cleanly


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_json_argument(parser)
    parser.add_argument("--calibration", metavar="FILE", help="this receiver's stored clock")
    parser.add_argument(
        "--calibrate-at",
        type=typed(Position.parse),
        metavar="RANGE,ANGLE",
        help="measure the clock from soundings while standing here, and then go on receiving",
    )
    parser.add_argument("--record", metavar="NAME.sigmf-meta", help="also write the samples")
    parser.add_argument(
        "--frames", type=typed(whole, 1), metavar="N", help="stop after hearing this many frames"
    )
    parser.add_argument(
        "--duration",
        type=typed(number, "s", 1e-6),
        metavar="SECONDS",
        help="stop after the radio has received for this long",
    )
    parser.add_argument(
        "--at",
        type=typed(Position.parse),
        metavar="RANGE,ANGLE",
        help="where to listen to a recording of the whole array (default: the target)",
    )
    add_source_arguments(parser)


def run(args: argparse.Namespace) -> int:
    if args.device is None:
        refuse_flags(args, ("duration", "calibrate_at"), "needs --device")
    else:
        refuse_flags(args, ("at",), "is for recordings; a receiver does not know where it is")
    with stopping_cleanly():
        listener = Listener(args, at=args.at, calibration=args.calibration, record=args.record)
        status = _Status(listener)
        try:
            with listener.listening() as frames:
                for frame in frames:
                    if frame:
                        status.reception.add(frame)
                        _print(frame, args.json, status.terminal)
                    status.show()
                    received_s = listener.status()["received_s"]
                    if status.reception.heard == args.frames or received_s >= (
                        args.duration or math.inf
                    ):
                        break
        except KeyboardInterrupt:
            status.conclude()
            raise
        status.conclude()
    return 0


def _print(frame: Any, as_json: bool, over_status: bool) -> None:
    if frame.sounding or not (as_json or frame.delivered):
        return
    if over_status:
        print(ERASE_LINE, end="", file=sys.stderr, flush=True)
    if not as_json:
        # Whatever the terminal cannot show is escaped, too.
        encoding = sys.stdout.encoding or "ascii"
        text = printable(frame.payload).encode(encoding, "backslashreplace").decode(encoding)
        print(text, flush=True)
        return
    print_json(
        {
            "delivered": frame.delivered,
            "sequence": frame.sequence,
            "snr_db": _finite(frame.snr_db),
            "text": frame.payload.decode("utf-8", "replace") if frame.delivered else None,
            "hex": frame.payload.hex() if frame.delivered else None,
            "send_time": str(frame.send_time),
            "arrival_time": str(frame.arrival_time),
            "frequency_offset_hz": _finite(frame.frequency_offset_hz),
            "evm": [_finite(value) for value in frame.evm],
        }
    )


def _finite(value: float) -> float | None:
    return float(f"{value:.5g}") if math.isfinite(value) else None


class _Status:
    """One line that is redrawn on a terminal, and elsewhere logged when the state changes."""

    def __init__(self, listener: Listener) -> None:
        self._listener = listener
        self.terminal = sys.stderr.isatty()
        self.reception = Reception(listener.link)
        self._logged, self._drawn = "", time.monotonic()

    def show(self) -> None:
        if time.monotonic() - self._drawn < (0.2 if self.terminal else 1):
            return
        self._drawn = time.monotonic()
        state = self.reception.update(self._listener.status())
        line = f"{state}: {self._counts()}"
        if self.reception.snr_db is not None:
            line += f", SNR {self.reception.snr_db:.1f} dB"
        if (progress := self._listener.progress) is not None:
            line = f"{progress:4.0%} {line}"
        if self.terminal:
            width = shutil.get_terminal_size().columns - 1
            print(ERASE_LINE + line[:width], end="", file=sys.stderr, flush=True)
        elif progress is None and state != self._logged:
            self._logged = state
            log.info("%s", line)

    def conclude(self) -> None:
        verdict = "" if self.reception.delivered else f"{self.reception.verdict}: "
        log.info("%s%s", verdict, self._counts())

    def _counts(self) -> str:
        reception = self.reception
        frames = f"{reception.delivered} of {counted(reception.heard, 'frame')} delivered"
        overflows = self._listener.status().get("overflows")
        others = {"sounding": reception.soundings, "overflow": overflows}
        extras = (counted(count, thing) for thing, count in others.items() if count)
        return ", ".join([frames if reception.heard else "no frame heard", *extras])
