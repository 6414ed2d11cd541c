# SPDX-License-Identifier: GPL-3.0-or-later
"""The calibration of a running receiver's clock: measuring it, applying it and doubting it."""

from __future__ import annotations

import dataclasses
import logging
import threading
from typing import Any

from .. import bindings
from .._calibration.announcement import Sender, read_announcement
from .._calibration.estimator import CalibrationEstimator
from .._calibration.results import ClockCalibration
from ..errors import InputError
from ..link import SPEED_OF_LIGHT, Link, Position, Time
from ._advice import untrusted_clock
from ._device import Usrp
from ._models import has_ad9361

_SOUNDINGS = 10
_PATIENCE_S = 3.0
_MAX_WARNINGS = 8  # Their texts hold names that come off the air.
_log = logging.getLogger(__name__)


class ReceiverClock:
    """Its block ``timekeeper`` follows the radio, and ``hear`` is given every frame."""

    def __init__(self, link: Link, usrp: Usrp) -> None:
        self._link, self._usrp = link, usrp
        self.timekeeper = bindings.timekeeper(link.sample_rate, usrp.grid.rate)
        self.calibration: ClockCalibration | None = None
        self._lock = threading.Lock()
        self._estimator: CalibrationEstimator | None = None
        self._settling = False  # Whether frames from before the measured offset may still come.
        self._waiting_since: Time | None = None
        self._told: set[str] = set()

    @property
    def measuring(self) -> bool:
        return self._estimator is not None

    def use(self, stored: ClockCalibration) -> None:
        """Apply a calibration that was made elsewhere."""
        if self._usrp.reference == "internal":
            raise InputError("stale: on the internal reference the clock starts anew each time")
        stored._check(self._link, self._usrp.name, self._usrp.reference)
        doubt = (
            None if self.calibration else untrusted_clock(self._link, stored, self._usrp.clock_hz)
        )
        with self._lock:
            self._tell(doubt)
            self._apply(stored)

    def measure_at(self, position: Position | str) -> None:
        """Calibrate from the next soundings."""
        if len(self._link.sites) > 1:
            raise InputError("a link with several sites has no clock to calibrate")
        if self._usrp.reference == "internal":
            raise InputError("needs a shared time: use the external or gpsdo reference")
        estimator = CalibrationEstimator(self._link, position)
        with self._lock:
            self._estimator, self._waiting_since = estimator, None

    def hear(self, frame: Any) -> bool:
        """Learn from a frame. Return False for data that came before the clock was measured."""
        with self._lock:
            if not frame.sounding:
                return self._hear_data(frame)
            try:
                if frame.delivered:
                    self._hear_sounding(frame)
            except InputError as error:
                self._tell(str(error))
            return True

    def _hear_data(self, frame: Any) -> bool:
        if self.measuring:
            self._waiting_since = self._waiting_since or frame.arrival_time
            if frame.arrival_time.since(self._waiting_since) > _PATIENCE_S:
                self._tell(
                    "frames are heard, but no soundings to calibrate the clock from; give the "
                    "transmitter a sounding interval"
                )
            return False
        if self._settling:
            self._settling = not self._has_latest_offset(frame)
            return not self._settling
        shared = self._link.needs_shared_time and self._usrp.reference != "internal"
        if shared and not self.calibration:
            self._tell(
                "the clock is uncalibrated, and each ns moves the zone 0.3 m; see --calibrate-at"
            )
        return True

    def _hear_sounding(self, frame: Any) -> None:
        self._waiting_since = None
        sender = read_announcement(self._link, frame.payload, any_array=frame.version > 1)
        if self._estimator is None:
            self._check_sender(sender)
        elif self._has_latest_offset(frame):
            self._estimator.add(frame)
            if len(self._estimator) >= _SOUNDINGS:
                self._conclude(self._estimator)

    def _has_latest_offset(self, frame: Any) -> bool:
        since = self.timekeeper.read().corrected_since
        return not self.calibration or (since is not None and frame.arrival_time >= since)

    def _conclude(self, estimator: CalibrationEstimator) -> None:
        try:
            measured = estimator.clock(device=self._usrp.name, reference=self._usrp.reference)
        finally:
            estimator.clear()
        offset_s = measured.offset_s + (self.calibration.offset_s if self.calibration else 0)
        self._apply(dataclasses.replace(measured, offset_s=offset_s))
        self._settling = True
        self._told.clear()
        _log.info(
            "clock calibrated at %s: %+.2f +/- %.2f ns, or %+.2f m of range; the receiver may now "
            "be moved",
            measured.position,
            offset_s * 1e9,
            measured.offset_uncertainty_s * 1e9,
            offset_s * SPEED_OF_LIGHT,
        )

    def _apply(self, calibration: ClockCalibration) -> None:
        self.timekeeper.set_offset(calibration.offset_s)
        self.calibration, self._estimator = calibration, None

    def _check_sender(self, sender: Sender) -> None:
        """Soundings are the only way to learn that the calibration fits another transmitter."""
        if not self.calibration:
            return
        known = Sender(self.calibration.transmitter, self.calibration.run)
        if sender.device != known.device:
            raise InputError(
                f"the clock was calibrated against {known.device!r}, and {sender.device!r} is "
                "sending; calibrate again"
            )
        reopened = known.run and sender.opening != known.opening
        if reopened and has_ad9361(sender.device) and self._link.needs_shared_time:
            raise InputError(
                f"{sender.device!r} has restarted since the clock was calibrated, which moves its "
                "time by up to a tick of its master clock; calibrate again"
            )

    def _tell(self, warning: str | None) -> None:
        if warning and warning not in self._told and len(self._told) < _MAX_WARNINGS:
            self._told.add(warning)
            _log.warning("%s", warning)
