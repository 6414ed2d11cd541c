# SPDX-License-Identifier: GPL-3.0-or-later
"""What the frames that a receiver hears say of its place, its signal and its clock."""

from __future__ import annotations

import logging
import math
from collections.abc import Mapping
from typing import Any

from .link import SPEED_OF_LIGHT, Link
from .link.framing import BITS_PER_SYMBOL, payload_symbols
from .link.geometry import MAX_RANGE_M

__all__ = ["IN_ZONE", "OUTSIDE", "SILENCE", "SOUNDINGS", "TOO_WEAK", "Reception", "strong_enough"]

IN_ZONE = "in the zone"
OUTSIDE = "heard, outside the zone"
TOO_WEAK = "heard, too weak to decode"
SOUNDINGS = "soundings only"
SILENCE = "silence"

_SURE = 0.9
_SILENCE_S = 3.0
_CLIPPING_DBFS = -0.1
_log = logging.getLogger(__name__)


def strong_enough(snr_db: float, modulation: str, payload_bytes: int) -> bool:
    """Whether nine in ten such frames would be delivered in the middle of the zone."""
    if not snr_db < 60:
        return True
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

    Give ``add`` to a receiver as its ``on_frame``.
    """

    def __init__(self, link: Link) -> None:
        self._link = link
        self.heard = self.delivered = self.soundings = 0
        self.snr_db: float | None = None
        """Of the latest frame."""
        self._verdict = ""
        self._data_at_s = self._sounding_at_s = -math.inf
        self._counted = (0, 0)
        self._told: set[str] = set()

    def add(self, frame: Any) -> None:
        """Take in one Frame."""
        self.snr_db = frame.snr_db
        if frame.sounding:
            self.soundings += 1
            return
        self.heard += 1
        self.delivered += frame.delivered
        self._verdict = self._judge(frame)
        if not frame.delivered and self._link.needs_shared_time:
            self._check_clock(frame)

    @property
    def verdict(self) -> str:
        """IN_ZONE, OUTSIDE or TOO_WEAK, by the latest data frame; else SOUNDINGS or SILENCE."""
        return self._verdict or (SOUNDINGS if self.soundings else SILENCE)

    def update(self, status: Mapping[str, Any]) -> str:
        """Take in a radio's ``status()``, and return the verdict on the last three seconds."""
        now_s = status["received_s"]
        if self.heard != self._counted[0]:
            self._data_at_s = now_s
        if self.soundings != self._counted[1]:
            self._sounding_at_s = now_s
        self._counted = (self.heard, self.soundings)
        if status.get("peak_dbfs", -math.inf) > _CLIPPING_DBFS:
            self._tell("clipping", "the receiver is clipping; lower its gain")
        if now_s - self._data_at_s < _SILENCE_S:
            return self._verdict
        return SOUNDINGS if now_s - self._sounding_at_s < _SILENCE_S else SILENCE

    def _judge(self, frame: Any) -> str:
        if frame.delivered:
            return IN_ZONE
        modulation = getattr(frame, "modulation", self._link.modulation)
        return OUTSIDE if strong_enough(frame.snr_db, modulation, len(frame.payload)) else TOO_WEAK

    def _check_clock(self, frame: Any) -> None:
        from ._calibration.estimator import flight_time_s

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
            _log.warning("%s", text)
