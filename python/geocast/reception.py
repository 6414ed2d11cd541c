# SPDX-License-Identifier: GPL-3.0-or-later
"""What the frames that a receiver hears say of its place, its signal and its clock."""

from __future__ import annotations

import logging
import math
from collections.abc import Mapping
from fractions import Fraction
from typing import Any

from ._calibration.flight import flight_time_s
from .link import SPEED_OF_LIGHT, Link
from .link.framing import BITS_PER_SYMBOL, payload_symbols
from .link.geometry import MAX_RANGE_M

__all__ = [
    "CLIPPING",
    "IN_ZONE",
    "OUTSIDE",
    "SILENCE",
    "SOME_SITES",
    "SOUNDINGS",
    "TOO_WEAK",
    "UNKNOWN_FORMAT",
    "Reception",
    "strong_enough",
]

IN_ZONE = "in the zone"
OUTSIDE = "heard, outside the zone"
TOO_WEAK = "heard, too weak to decode"
CLIPPING = "heard, but clipped"
SOME_SITES = "heard, but not from every site"
UNKNOWN_FORMAT = "heard, in an unknown format"
SOUNDINGS = "soundings only"
SILENCE = "silence"

_SURE = 0.9
_SILENCE_S = 3.0
_CLIPPING_DBFS = -0.1
_INDIRECT_FRAMES = 3  # In a row, before a direct path that was there counts as lost.
# Token frames of 100 bytes need to be this far above Shannon's limit, or up to 1.5 dB less by their
# code rate: simulated in free space. The code's errors fall about tenfold with each dB.
_GAPS_DB = {"bpsk": 4.6, "qpsk": 3.3, "8psk": 4.6, "16qam": 3.6, "64qam": 4.8, "256qam": 5.3}
_log = logging.getLogger(__name__)


def strong_enough(
    snr_db: float, modulation: str, payload_bytes: int, code_rate: str | None = None
) -> bool:
    """Whether nine in ten such frames would be delivered in the middle of the zone.

    Only token frames have a ``code_rate``.
    """
    if not snr_db < 60:
        return True
    if code_rate:
        bits = BITS_PER_SYMBOL[modulation] * float(Fraction(code_rate))
        gap_db = _GAPS_DB[modulation] + math.log10(max(payload_bytes, 10) / 100)
        return snr_db > 10 * math.log10(2**bits - 1) + gap_db
    errors = _symbol_error_rate(modulation, 10 ** (snr_db / 10))
    return (1 - errors) ** payload_symbols(payload_bytes, modulation) > _SURE


def _symbol_error_rate(modulation: str, snr: float) -> float:
    """The textbook rate in white noise, counting nearest neighbours."""
    points = 2 ** BITS_PER_SYMBOL[modulation]
    if modulation.endswith("psk"):
        return math.erfc(math.sqrt(snr) * math.sin(math.pi / points)) / (2 if points == 2 else 1)
    each_axis = (1 - points**-0.5) * math.erfc(math.sqrt(1.5 * snr / (points - 1)))
    return 1 - (1 - each_axis) ** 2


class Reception:
    """Counts the frames that a receiver hears, judges them, and logs each kind of fault once.

    Give ``add`` to a receiver as its ``on_frame``. ``timed`` is False for a recording that does not
    say when it starts.
    """

    def __init__(self, link: Link, *, timed: bool = True) -> None:
        self._link, self._timed = link, timed
        self.heard = self.delivered = self.soundings = 0
        self.repeated = 0
        """Delivered frames whose message another frame had delivered already."""
        self.unknown = 0
        """Frames of a newer format, as ``update`` last saw."""
        self.snr_db: float | None = None
        """Of the latest frame."""
        self.parts = 1
        self.parts_heard: tuple[int, ...] = ()
        """Of the latest message that comes in ``parts``, one from each site; counted from 0."""
        self.clipping = False
        self._verdict = ""
        self._message_id = self._delivered_id = 0
        self._counted: dict[str, tuple[int, float]] = {}
        self._path_credit: dict[int, int] = {}
        self._told: set[str] = set()

    def add(self, frame: Any, count: int = 1) -> None:
        """Take in a Frame, or ``count`` that are alike."""
        self.snr_db = frame.snr_db
        self._check_path(frame, count)
        if frame.sounding:
            self.soundings += count
            return
        self.heard += count
        self.delivered += count * frame.delivered
        self.repeated += count * frame.repeated
        self._judge(frame)

    @property
    def verdict(self) -> str:
        """That of the latest message; without one, SOUNDINGS, UNKNOWN_FORMAT or SILENCE."""
        return self._summary(self.heard, self.soundings, self.unknown)

    def update(self, status: Mapping[str, Any]) -> str:
        """Take in a radio's ``status()``, and return the verdict on the last three seconds."""
        self.unknown = status.get("unknown_frames", 0)
        if self.unknown:
            self._tell("format", "some frames have a format that needs a newer gr-geocast")
        if "peak_dbfs" in status:
            self.clipping = status["peak_dbfs"] > _CLIPPING_DBFS
            if self.clipping:
                self._tell("clipping", "the receiver is clipping; lower its gain")
        now_s, recent = status.get("received_s", 0.0), []
        for name in ("delivered", "heard", "soundings", "unknown"):
            count, changed_s = self._counted.get(name, (0, -math.inf))
            if count != getattr(self, name):
                count, changed_s = self._counted[name] = (getattr(self, name), now_s)
            recent.append(now_s - changed_s < _SILENCE_S)
        delivered, *others = recent
        # A round of zones also holds the messages for other places, which must fail here.
        if delivered and self._message_id and self._verdict == OUTSIDE:
            return IN_ZONE
        return self._summary(*others)

    def _summary(self, data: int, soundings: int, unknown: int) -> str:
        if data:
            return CLIPPING if self.clipping and self._verdict != IN_ZONE else self._verdict
        return SOUNDINGS if soundings else UNKNOWN_FORMAT if unknown else SILENCE

    def _judge(self, frame: Any) -> None:
        """A message may take many frames, of which all but one fail even in its zone."""
        fresh = not frame.message_id or frame.message_id != self._message_id
        whole_before = len(self.parts_heard) == self.parts
        heard = {*frame.parts_heard, *(() if fresh else self.parts_heard)}
        self.parts, self.parts_heard = frame.parts, tuple(sorted(heard))
        self._message_id = frame.message_id
        if frame.delivered:
            self._verdict, self._delivered_id = IN_ZONE, frame.message_id
        elif frame.message_id and frame.message_id == self._delivered_id:
            self._verdict = IN_ZONE
        elif frame.parts > 1 and len(frame.parts_heard) < frame.parts:
            # The other sites have yet to take their turns, unless the last message lacked one.
            if not self._verdict or (fresh and not whole_before):
                self._verdict = SOME_SITES
        else:
            size = len(frame.payload)
            strong = strong_enough(frame.snr_db, frame.modulation, size, frame.code_rate)
            self._verdict = OUTSIDE if strong else TOO_WEAK
            if strong or not frame.code_rate:
                self._check_clock(frame)

    def _check_path(self, frame: Any, count: int) -> None:
        """One odd frame among those of a site that has a direct path is a fault of the reading."""
        if frame.direct_path:
            self._path_credit[frame.part] = _INDIRECT_FRAMES
            return
        self._path_credit[frame.part] = self._path_credit.get(frame.part, 0) - count
        if self._path_credit[frame.part] <= 0:
            site = f" from site {frame.part + 1}" if frame.parts > 1 else ""
            self._tell(
                f"path {frame.part}",
                f"there seems to be no direct path{site}: the first has "
                f"{frame.first_path_share:.0%} of the power, so the zone may be in the wrong place",
            )

    def _check_clock(self, frame: Any) -> None:
        if not (self._link.needs_shared_time and frame.bounds_range) or "clock" in self._told:
            return
        flight_s = flight_time_s(frame)
        if not self._timed:
            self._tell(
                "clock",
                "no shared time: a zone that is bounded in range needs the recording's start to "
                "the nanosecond, which it does not give; see --start-time",
            )
        elif not -1e-6 < flight_s < MAX_RANGE_M / SPEED_OF_LIGHT / 10:
            self._tell(
                "clock",
                f"no shared time: frames seem to take {flight_s * 1e3:.4g} ms to arrive; a zone "
                "that is bounded in range needs the receiver on the transmitter's PPS, and its "
                "clock calibrated",
            )

    def _tell(self, topic: str, text: str) -> None:
        if topic not in self._told:
            self._told.add(topic)
            _log.warning("%s", text)
