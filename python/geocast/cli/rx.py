# SPDX-License-Identifier: GPL-3.0-or-later
"""Print the messages that a USRP or a recording delivers.

The status on standard error tells silence from frames that are heard outside the zone.
"""

from __future__ import annotations

import argparse
import functools
import math
import shutil
import sys
import time
from typing import Any

from .._terminal import printable
from .._values import number, whole
from ..link import SPEED_OF_LIGHT, Link, Position
from ..link.geometry import MAX_RANGE_M
from ._listening import Listener, add_source_arguments
from ._log import ERASE_LINE, log
from ._options import add_json_argument, print_json, typed
from ._radio import counted, refuse_flags, stopping_cleanly

_SILENCE_S = 3.0
_CLIPPING_DBFS = -0.1


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_json_argument(parser)
    parser.add_argument("--calibration", metavar="FILE", help="this receiver's clock calibration")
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
        refuse_flags(args, ("duration",), "needs --device")
    else:
        refuse_flags(args, ("at",), "is for recordings; a receiver does not know where it is")
    with stopping_cleanly():
        listener = Listener(args, at=args.at, calibration=args.calibration, record=args.record)
        if listener.link.needs_shared_time and listener.radio and not args.calibration:
            log.warning(
                "the clock is uncalibrated, and each ns moves the zone 0.3 m; see --calibration"
            )
        status = _Status(listener)
        try:
            with listener.listening() as frames:
                for frame in frames:
                    if frame:
                        status.count(frame)
                        _print(frame, args.json, status.terminal)
                    status.show()
                    received_s = listener.status()["received_s"]
                    if status.heard == args.frames or received_s >= (args.duration or math.inf):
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


def _strong_enough(link: Link, frame: Any) -> bool:
    """Whether the frame would have been delivered in the middle of the zone."""
    snr_db = min(max(frame.snr_db, -50), 60) if math.isfinite(frame.snr_db) else 60
    return _chance(link, round(2 * snr_db) / 2, len(frame.payload)) > 0.9


@functools.lru_cache(maxsize=1024)
def _chance(link: Link, snr_db: float, payload_bytes: int) -> float:
    from ..planning import delivery_probability

    aimed = link.replace(snr=snr_db, steering="spherical")
    return float(delivery_probability(aimed, *link.target, payload_bytes=payload_bytes))


class _Status:
    """One line that is redrawn on a terminal, and elsewhere logged when the state changes."""

    def __init__(self, listener: Listener) -> None:
        self._listener = listener
        self.terminal = sys.stderr.isatty()
        self.heard = self._delivered = self._soundings = 0
        self._verdict = self._logged = ""
        self._snr_db, self._drawn = 0.0, time.monotonic()
        self._data_at = self._sounding_at = -math.inf
        self._told: set[str] = set()

    def count(self, frame: Any) -> None:
        now_s = self._listener.status()["received_s"]
        self._snr_db = frame.snr_db
        if frame.sounding:
            self._soundings += 1
            self._sounding_at = now_s
            return
        self.heard += 1
        self._delivered += frame.delivered
        self._data_at = now_s
        if frame.delivered:
            self._verdict = "in the zone"
        elif _strong_enough(self._listener.link, frame):
            self._verdict = "heard, outside the zone"
        else:
            self._verdict = "heard, too weak to decode"
        if not frame.delivered and self._listener.link.needs_shared_time:
            self._check_clock(frame)

    def show(self) -> None:
        if time.monotonic() - self._drawn < (0.2 if self.terminal else 1):
            return
        self._drawn = time.monotonic()
        status = self._listener.status()
        state = self._state(status["received_s"])
        if status.get("peak_dbfs", -math.inf) > _CLIPPING_DBFS:
            self._tell("clipping", "the receiver is clipping; lower --gain")
        line = f"{state}: {self._counts()}"
        if self.heard or self._soundings:
            line += f", SNR {self._snr_db:.1f} dB"
        if (progress := self._listener.progress) is not None:
            line = f"{progress:4.0%} {line}"
        if self.terminal:
            width = shutil.get_terminal_size().columns - 1
            print(ERASE_LINE + line[:width], end="", file=sys.stderr, flush=True)
        elif progress is None and state != self._logged:
            self._logged = state
            log.info("%s", line)

    def conclude(self) -> None:
        if self._delivered:
            log.info("%s", self._counts())
        else:
            nothing = "soundings only" if self._soundings else "silence"
            log.info("%s: %s", self._verdict or nothing, self._counts())

    def _state(self, now_s: float) -> str:
        if now_s - self._data_at < _SILENCE_S:
            return self._verdict
        return "soundings only" if now_s - self._sounding_at < _SILENCE_S else "silence"

    def _counts(self) -> str:
        frames = f"{self._delivered} of {counted(self.heard, 'frame')} delivered"
        others = {"sounding": self._soundings, "overflow": self._listener.status().get("overflows")}
        extras = (counted(count, thing) for thing, count in others.items() if count)
        return ", ".join([frames if self.heard else "no frame heard", *extras])

    def _check_clock(self, frame: Any) -> None:
        from .._calibration.estimator import flight_time_s

        flight_s = flight_time_s(frame)
        if not -1e-6 < flight_s < MAX_RANGE_M / SPEED_OF_LIGHT / 10:
            self._tell(
                "clock",
                f"no shared time: frames seem to take {flight_s * 1e3:.4g} ms to arrive; this "
                "link needs the receiver on the transmitter's PPS, and its clock calibrated",
            )

    def _tell(self, topic: str, text: str) -> None:
        if topic not in self._told:
            self._told.add(topic)
            log.warning("%s", text)
