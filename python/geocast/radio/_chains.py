# SPDX-License-Identifier: GPL-3.0-or-later
"""The calibration of a running transmitter's chains: taking it up, applying it and ending it."""

from __future__ import annotations

import logging
import threading
from collections.abc import Callable
from pathlib import Path
from typing import Any

from .._calibration.announcement import Sender
from .._calibration.results import ArrayCalibration
from .._values import naming
from ..errors import InputError
from ..link import Link
from ._device import Usrp
from ._level import chain_levels
from ._watch import FileWatch

_NOTABLE_DB = 1.0
_log = logging.getLogger(__name__)


class Chains:
    """Phases and delays are undone in ``transmitter``. Gains are undone in ``shaper``, in one step
    with the level that makes room for them, so that no frame on its way can clip."""

    def __init__(
        self,
        link: Link,
        usrp: Usrp,
        transmitter: Any,
        shaper: Any,
        path: str | Path | None,
        changed: Callable[[], None],
    ) -> None:
        self._link, self._usrp, self._transmitter, self._shaper = link, usrp, transmitter, shaper
        self._watch, self._changed = FileWatch(path) if path else None, changed
        self.sender = Sender.opened(usrp.name)
        self.calibration: ArrayCalibration | None = None
        self.level_db = self._told_level_db = 0.0
        self._told_of_age = False
        self._lock = threading.RLock()

    def set_gain(self, gain_db: float) -> None:
        with self._lock:
            if not self._usrp.set_gain(gain_db):
                return
            self.sender = self.sender.next_run()
            if self.calibration:
                _log.warning("the gain has changed, and with it the phases; calibrate again")
                self.calibration = None
                self._changed()

    def apply(self, calibration: ArrayCalibration) -> None:
        with self._lock:
            calibration._check(self._link, *self.sender)
            gains = calibration.gains
            self._transmitter.set_calibration(list(gains / abs(gains)), list(calibration.delays_s))
            levels, self.level_db = chain_levels(self._link, gains)
            self._shaper.set_levels(levels)
            self._tell_of_level(int(abs(gains).argmin()))
            self.calibration, self._told_of_age = calibration, False
            self._changed()

    def poll(self) -> None:
        """Take up a new calibration file, and warn of an old calibration."""
        if self._watch and self._watch.changed():
            try:
                calibration = ArrayCalibration.load(self._watch.path)
                with naming(self._watch.path):
                    self.apply(calibration)
                _log.info("calibrated from %s", self._watch.path)
            except InputError as error:
                _log.warning("calibration not used: %s", error)
        if (current := self.calibration) and not self._told_of_age and current._is_old():
            self._told_of_age = True
            current._warn_of_age()

    def _tell_of_level(self, weakest: int) -> None:
        if abs(self.level_db - self._told_level_db) < _NOTABLE_DB:
            return
        self._told_level_db = self.level_db
        if self.level_db < -_NOTABLE_DB:
            _log.warning(
                "the power is down by %.1f dB, to match the weak chain of antenna %d",
                -self.level_db,
                weakest,
            )
        else:
            _log.info("the power is back at its full level")
