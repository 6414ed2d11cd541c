# SPDX-License-Identifier: GPL-3.0-or-later
"""The receiver on a USRP."""

from __future__ import annotations

import math
import weakref
from collections.abc import Callable
from pathlib import Path
from typing import Any

from gnuradio import gr

from .._calibration.results import ClockCalibration
from .._hier import expose_inputs, expose_outputs, receiver, streams
from .._values import naming
from ..errors import InputError
from ..link import Link, Position
from ._advice import TimeWarning, no_shared_time
from ._clock import ReceiverClock
from ._device import Usrp
from ._ports import Input, to_dict

_RADIO_BUFFER_SAMPLES = 1 << 20


class usrp_receiver(gr.hier_block2):
    """Receives with one USRP channel, on a clock set from its reference.

    The radio's options are those of ``usrp_transmitter``. ``calibrate_at`` is where the receiver
    stands at first; see the method of that name. ``calibration`` is instead a stored
    ClockCalibration, or its file. ``on_frame`` is called with every frame heard. With
    ``sample_output`` the block has one stream output: the samples, with corrected ``rx_time`` tags.

    Message input: ``calibration``, from a calibrator's ``clock`` port. Message outputs: ``pdus``,
    ``reports`` and ``symbols``, as the plain receiver's.
    """

    _FOR_MESSAGES = True

    def __init__(
        self,
        link: Link,
        device: str,
        *,
        reference: str = "internal",
        gain_db: float = 0.0,
        antenna: str = "",
        subdev: str = "",
        lo_offset_hz: float | None = None,
        calibration: ClockCalibration | str | Path | None = None,
        calibrate_at: Position | str | None = None,
        on_frame: Callable[[Any], None] | None = None,
        sample_output: bool = False,
    ) -> None:
        super().__init__("usrp_receiver", streams(0), streams(int(sample_output)))
        if calibration and calibrate_at is not None:
            raise InputError("give a stored calibration or a position to calibrate at, not both")
        path = calibration if isinstance(calibration, str | Path) else None
        if isinstance(calibration, str | Path):
            calibration = ClockCalibration.load(calibration) if calibration else None
        self._link = link
        self._usrp = Usrp(
            link,
            device,
            transmits=False,
            reference=reference,
            gain_db=gain_db,
            antenna=antenna,
            subdev=subdev,
            lo_offset_hz=lo_offset_hz,
        )
        self._clock = ReceiverClock(link, self._usrp)
        if calibration:
            with naming(path or "calibration"):
                self.set_calibration(calibration)
        if calibrate_at is not None:
            self.calibrate_at(calibrate_at)
        warning = no_shared_time(link, self.reference) if self._FOR_MESSAGES else None
        self._time_warning = TimeWarning(link, warning)
        self._on_frame = on_frame
        self._connect(sample_output)

    def set_gain(self, gain_db: float) -> None:
        """Set the nearest gain that the radio has."""
        self._usrp.set_gain(gain_db)

    def set_calibration(self, calibration: ClockCalibration) -> None:
        """Correct the clock from now on. A stale or foreign calibration raises InputError."""
        self._clock.use(calibration)

    def calibrate_at(self, position: Position | str) -> None:
        """Measure the clock from the next soundings, with the antenna at this position.

        Until then ``on_frame`` gets no data frames. Afterwards the receiver may be moved.
        """
        with naming("calibrate-at"):
            self._clock.measure_at(position)

    def status(self) -> dict[str, Any]:
        """Return the seconds received, the overflows, the peak level, the clock's state, and the
        plain receiver's counts of frames."""
        readings = self._clock.timekeeper.read()
        return {
            "received_s": readings.samples / self._link.sample_rate,
            "overflows": readings.gaps,
            "peak_dbfs": 20 * math.log10(max(readings.peak, 1e-10)),
            "calibrated": self._clock.calibration is not None,
            "calibrating": self._clock.measuring,
            **self._core.status(),
        }

    @property
    def device_name(self) -> str:
        """The radio's model and serial number."""
        return self._usrp.name

    @property
    def reference(self) -> str:
        return self._usrp.reference

    def _connect(self, sample_output: bool) -> None:
        # Held from C++, a callback that leads back to this block would keep the radio open.
        hear = weakref.WeakMethod(self._hear)
        self._core = receiver(self._link, on_frame=lambda frame: (alive := hear()) and alive(frame))
        self._usrp.block.set_min_output_buffer(0, _RADIO_BUFFER_SAMPLES)
        self.connect(self._usrp.block, self._clock.timekeeper, self._core)
        if sample_output:
            self.connect(self._clock.timekeeper, self)
        expose_outputs(self, self._core, "pdus", "reports", "symbols")
        self._calibrations = Input("calibration", self._on_calibration)
        expose_inputs(self, self._calibrations, "calibration")
        # This block runs whenever the radio does, and keeps its owner alive.
        self._keeper = Input("async_msgs", lambda _, owner=self: None)  # type: ignore[misc]
        self.msg_connect(self._usrp.block, "async_msgs", self._keeper, "async_msgs")
        self._keeper.keep_with(self._clock.timekeeper)

    def _hear(self, frame: Any) -> None:
        self._time_warning.hear(frame)
        if (not self._FOR_MESSAGES or self._clock.hear(frame)) and self._on_frame:
            self._on_frame(frame)

    def _on_calibration(self, message: Any) -> None:
        self.set_calibration(ClockCalibration.from_dict(to_dict(message)))


class SoundingReceiver(usrp_receiver):
    """A receiver for calibration, which needs no shared time and checks the sender itself."""

    _FOR_MESSAGES = False
