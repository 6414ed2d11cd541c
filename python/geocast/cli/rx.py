# SPDX-License-Identifier: GPL-3.0-or-later
"""Print the messages that a radio, a recording or a pipe delivers.

The status on standard error tells silence from frames that are heard outside the zone.
"""

from __future__ import annotations

import argparse
import shutil
import sys
import time
from typing import Any

from .._terminal import printable
from .._values import number, whole
from ..link.ground import read_position
from ._listening import Listener, add_source_arguments
from ._log import ERASE_LINE, log
from ._options import add_json_argument, typed
from ._radio import counted, refuse_flags, stopping_cleanly


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_json_argument(parser)
    parser.add_argument("--calibration", metavar="FILE", help="this receiver's stored clock")
    parser.add_argument(
        "--calibrate-at",
        type=typed(read_position),
        metavar="POSITION",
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
        type=typed(read_position),
        metavar="POSITION",
        help="where to listen to a recording of the whole array: RANGE,ANGLE, 55E,70N or "
        "geo:LAT,LON (default: the target)",
    )
    add_source_arguments(parser)


def run(args: argparse.Namespace) -> int:
    if args.device is None:
        refuse_flags(args, ("duration", "calibrate_at"), "needs --device")
    else:
        refuse_flags(args, ("at",), "is for recordings; a receiver does not know where it is")

    from ..reception import Reception

    with stopping_cleanly():
        listener = Listener(args, at=args.at, calibration=args.calibration, record=args.record)
        listener.frames_left = args.frames
        reception = Reception(listener.link, timed=listener.timed)
        status = _Status(listener, reception)
        try:
            with listener.batches() as batches:
                for batch in batches:
                    for frame, count in batch.kinds():
                        reception.add(frame, count)
                    _print(batch, args.json, status.terminal)
                    status.show()
                    if args.frames:
                        listener.frames_left = args.frames - reception.heard
                    if listener.frames_left == 0 or _is_over(listener, args.duration):
                        break
        except KeyboardInterrupt:
            status.conclude()
            raise
        status.conclude()
    return 0


def _is_over(listener: Listener, duration_s: float | None) -> bool:
    return duration_s is not None and listener.status()["received_s"] >= duration_s


def _print(batch: Any, as_json: bool, over_status: bool) -> None:
    if as_json:
        lines = batch.json_lines()
    else:
        # Whatever the terminal cannot show is escaped, too.
        text = "".join(printable(message) + "\n" for message in batch.messages())
        lines = text.encode(sys.stdout.encoding or "ascii", "backslashreplace")
    if not lines:
        return
    if over_status:
        print(ERASE_LINE, end="", file=sys.stderr, flush=True)
    if hasattr(sys.stdout, "buffer"):
        sys.stdout.buffer.write(lines)
    else:
        sys.stdout.write(lines.decode(sys.stdout.encoding or "ascii"))
    sys.stdout.flush()


class _Status:
    """One line that is redrawn on a terminal, and elsewhere logged when the state changes."""

    def __init__(self, listener: Listener, reception: Any) -> None:
        self._listener, self._reception = listener, reception
        self.terminal = sys.stderr.isatty()
        self._logged, self._drawn = "", time.monotonic()

    def show(self) -> None:
        if time.monotonic() - self._drawn < (0.2 if self.terminal else 1):
            return
        self._drawn = time.monotonic()
        state = self._update()
        line = f"{state}: {self._counts()}"
        if self._reception.snr_db is not None:
            line += f", SNR {self._reception.snr_db:.1f} dB"
        if (progress := self._listener.progress) is not None:
            line = f"{progress:4.0%} {line}"
        if self.terminal:
            width = shutil.get_terminal_size().columns - 1
            print(ERASE_LINE + line[:width], end="", file=sys.stderr, flush=True)
        elif progress is None and state != self._logged:
            self._logged = state
            log.info("%s", line)

    def conclude(self) -> None:
        self._listener.explain()
        self._update()
        reception, diagnosis = self._reception, self._listener.diagnosis
        explained = diagnosis and diagnosis.certain and not reception.heard
        verdict = "" if reception.delivered or explained else f"{reception.verdict}: "
        log.info("%s%s", verdict, self._counts())

    def _update(self) -> str:
        diagnosis = self._listener.diagnosis
        self._reception.clipping = bool(diagnosis and diagnosis.clipping)
        return self._reception.update(self._listener.status())

    def _counts(self) -> str:
        reception = self._reception
        frames = f"{reception.delivered} of {counted(reception.heard, 'frame')} delivered"
        others = {
            "repeat": reception.repeated,
            "unknown frame": reception.unknown,
            "sounding": reception.soundings,
            "overflow": self._listener.status().get("overflows"),
        }
        extras = [counted(count, thing) for thing, count in others.items() if count]
        if reception.parts > 1:
            sites = " and ".join(str(part + 1) for part in reception.parts_heard)
            extras.append(f"heard site {sites} of {reception.parts}")
        return ", ".join([frames if reception.heard else "no frame heard", *extras])
