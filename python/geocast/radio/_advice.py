# SPDX-License-Identifier: GPL-3.0-or-later
"""Warnings about settings that a radio accepts, and with which the link will not work."""

from __future__ import annotations

import logging
from typing import Any

from .._calibration.results import ClockCalibration
from ..link import Link
from ._models import has_ad9361

_GPS_WANDER_S = 20e-9
_B210_TICK_S = 1 / 30.72e6  # The shortest with two channels.
_log = logging.getLogger(__name__)


def no_shared_time(link: Link, reference: str) -> str | None:
    if reference != "internal" or not link.needs_shared_time:
        return None
    # With slot-antennas, a link takes its offsets only as a list.
    zeros = ",".join("0" * len(link.slot_antennas)) if link.slot_antennas else "none"
    return (
        "no shared time: this link's zone is bounded in range, so nothing will decode on the "
        "internal reference; use --reference external or gpsdo, or give both ends "
        f"--offsets {zeros} for a zone of bearing alone"
    )


class TimeWarning:
    """Logs a receiver's warning that it has no shared time, once the link is known to need one.

    A link that gives only carrier, symbol rate and ``rrc`` is how a receiver asks for token frames,
    which may need no time. Its offsets are then mere defaults, until a data-focused frame is heard.
    """

    def __init__(self, link: Link, warning: str | None) -> None:
        self._warning = warning
        if (link.focus, link.pulse, link.offsets_hz) != ("data", "rrc", Link().offsets_hz):
            self._tell()

    def hear(self, frame: Any) -> None:
        if frame.version == 1:
            self._tell()

    def _tell(self) -> None:
        if self._warning:
            _log.warning("%s", self._warning)
        self._warning = None


def wide_spectrum(link: Link) -> str | None:
    if link.pulse != "rect":
        return None
    return "the rect pulse spreads far outside the channel; use --pulse rrc on the air"


def untrusted_clock(link: Link, stored: ClockCalibration, clock_hz: float) -> str | None:
    """Say why a calibration from another opening of the receiver may be beyond the tolerance."""
    doubts = []
    if has_ad9361(stored.device):
        doubts.append((1 / clock_hz, "this radio's time moves at each opening"))
    if has_ad9361(stored.transmitter) and not stored.run:
        doubts.append((_B210_TICK_S, "the transmitter's time moves at each opening"))
    if stored.reference == "gpsdo":
        doubts.append((_GPS_WANDER_S, "the time of a GPSDO wanders"))
    if not doubts or not link.needs_shared_time:
        return None
    from ..planning import tolerances  # Slow to import, and seldom needed.

    error_s, tolerance_s = sum(error_s for error_s, _ in doubts), tolerances(link).clock_error_s
    if tolerance_s is None or error_s <= tolerance_s:
        return None
    return (
        f"the stored clock calibration cannot be trusted: {', and '.join(c for _, c in doubts)}, "
        f"by about {error_s * 1e9:.0f} ns where the link bears {tolerance_s * 1e9:.2g}; "
        "calibrate in this run with --calibrate-at"
    )
