# SPDX-License-Identifier: GPL-3.0-or-later
"""Calibration as a block."""

from __future__ import annotations

import logging
import threading
from pathlib import Path
from typing import Any

from gnuradio import gr

from .._calibration.estimator import MAX_FRAMES, MIN_FRAMES, CalibrationEstimator
from .._calibration.results import ArrayCalibration, ClockCalibration
from .._hier import expose_outputs, streams
from .._values import naming, whole
from ..errors import InputError
from ..link import Link, Position
from ._ports import Outputs
from ._receiver import SoundingReceiver

_log = logging.getLogger(__name__)


class usrp_calibrator(gr.hier_block2):
    """A USRP at a known position that makes a new calibration from every ``frames`` soundings.

    The radio's options are those of ``usrp_transmitter``. Each result goes to ``array_file`` and
    ``clock_file``, where given, and stays in ``array`` and ``clock``. On the internal reference
    there is no clock calibration. Of a link with several sites it measures ``site``, and no clock.

    Message outputs: ``array``, for a transmitter's ``calibration`` port; ``clock``, for that of
    this same radio as a receiver; and the plain receiver's ``reports`` and ``symbols``.
    """

    def __init__(
        self,
        link: Link,
        device: str,
        position: Position | str,
        *,
        reference: str = "internal",
        gain_db: float = 0.0,
        antenna: str = "",
        subdev: str = "",
        lo_offset_hz: float | None = None,
        frames: int = 20,
        array_file: str | Path | None = None,
        clock_file: str | Path | None = None,
        site: int | str | None = None,
    ) -> None:
        super().__init__("usrp_calibrator", streams(0), streams(0))
        with naming("frames"):
            self._frames = whole(frames, MIN_FRAMES, MAX_FRAMES)
        if clock_file and len(link.sites) > 1:
            raise InputError("a link with several sites has no clock to calibrate")
        self._link, self._site = link, site
        self._files = {"array": array_file, "clock": clock_file}
        self._lock = threading.Lock()
        self._complaint = ""
        self.array: ArrayCalibration | None = None
        self.clock: ClockCalibration | None = None
        self.set_position(position)
        self._receiver = SoundingReceiver(
            link,
            device,
            reference=reference,
            gain_db=gain_db,
            antenna=antenna,
            subdev=subdev,
            lo_offset_hz=lo_offset_hz,
            on_frame=self._on_frame,
        )
        self.connect(self._receiver)
        expose_outputs(self, self._receiver, "reports", "symbols")
        self._outputs = Outputs(*self._files)
        expose_outputs(self, self._outputs, *self._files)

    def set_position(self, position: Position | str) -> None:
        """Say where the receiver now stands, and start a new measurement."""
        with self._lock:
            self._estimator = CalibrationEstimator(self._link, position, self._site)

    def set_gain(self, gain_db: float) -> None:
        self._receiver.set_gain(gain_db)

    def _on_frame(self, frame: Any) -> None:
        with self._lock:
            try:
                self._estimator.add(frame)
                if len(self._estimator) >= self._frames:
                    self._conclude()
            except (InputError, OSError) as error:
                self._estimator.clear()
                if self._complaint != str(error):
                    self._complaint = str(error)
                    _log.warning("no calibration: %s", error)

    def _conclude(self) -> None:
        array = self._estimator.array()
        self._hand_on("array", array)
        self.array = array
        name, reference = self._receiver.device_name, self._receiver.reference
        if len(self._link.sites) <= 1 and (reference != "internal" or self._files["clock"]):
            clock = self._estimator.clock(device=name, reference=reference)
            self._hand_on("clock", clock)
            self.clock = clock
        self._estimator.clear()
        self._complaint = ""

    def _hand_on(self, port: str, calibration: ArrayCalibration | ClockCalibration) -> None:
        self._outputs.publish(port, calibration.to_dict())
        if path := self._files[port]:
            calibration.save(path)
