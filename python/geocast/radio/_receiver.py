# SPDX-License-Identifier: GPL-3.0-or-later
"""The receiver on a USRP."""

from __future__ import annotations

import logging
import math
import weakref
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np
import pmt
from gnuradio import gr

from .._calibration.announcement import read_announcement
from .._calibration.results import ClockCalibration
from .._hier import expose_inputs, expose_outputs, receiver, streams
from .._pdus import time_from_pmt, time_to_pmt
from .._python_blocks import BUFFER_SAMPLES, IN_USE, RX_TIME, KeptAlive
from .._values import naming
from ..errors import InputError
from ..link import Link, Time
from ._device import Usrp
from ._ports import Input, to_dict

_BATCH_S = 2e-3
_log = logging.getLogger(__name__)


class usrp_receiver(gr.hier_block2):
    """Receives with one USRP channel, on a clock set from its reference.

    The radio's options are those of ``usrp_transmitter``. ``calibration`` is this receiver's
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
        on_frame: Callable[[Any], None] | None = None,
        sample_output: bool = False,
    ) -> None:
        super().__init__("usrp_receiver", streams(0), streams(int(sample_output)))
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
        self._clock = _Timekeeper(link.sample_rate, self)
        self._calibration: ClockCalibration | None = None
        self._told: set[str] = set()
        if calibration:
            with naming(path or "calibration"):
                self.set_calibration(calibration)
        if link.needs_shared_time and self._FOR_MESSAGES and self.reference == "internal":
            _log.warning(
                "no shared time: this link's zone is bounded in range, so nothing will decode on "
                "the internal reference; share a 10 MHz and PPS (external), use a GPSDO, or use "
                "offsets of none"
            )

        # Held from C++, a callback that leads back to this block would keep the radio open.
        self._on_frame, hear = on_frame, weakref.WeakMethod(self._hear)
        self._core = receiver(link, on_frame=lambda frame: (alive := hear()) and alive(frame))
        self._usrp.block.set_min_output_buffer(0, 4 * BUFFER_SAMPLES)
        self.connect(self._usrp.block, self._clock, self._core)
        if sample_output:
            self.connect(self._clock, self)
        expose_outputs(self, self._core, "pdus", "reports", "symbols")
        self._calibrations = Input("calibration", self._on_calibration)
        expose_inputs(self, self._calibrations, "calibration")
        IN_USE.add(self)

    def set_gain(self, gain_db: float) -> None:
        self._usrp.set_gain(gain_db)

    def set_calibration(self, calibration: ClockCalibration) -> None:
        """Correct the clock from now on. A stale or foreign calibration raises InputError."""
        if self.reference == "internal":
            raise InputError("stale: on the internal reference the clock starts anew each time")
        calibration._check(self._link, self.device_name, self.reference)
        self._clock.offset_s = calibration.offset_s
        self._calibration, self._told = calibration, set()

    def status(self) -> dict[str, Any]:
        """Return the seconds received, the overflows, the peak level, and whether calibrated."""
        return {
            "received_s": self._clock.samples / self._link.sample_rate,
            "overflows": self._clock.overflows,
            "peak_dbfs": 20 * math.log10(max(self._clock.peak, 1e-10)),
            "calibrated": self._calibration is not None,
        }

    @property
    def device_name(self) -> str:
        """The radio's model and serial number."""
        return self._usrp.name

    @property
    def reference(self) -> str:
        return self._usrp.reference

    def _hear(self, frame: Any) -> None:
        if frame.sounding and frame.delivered:
            self._check_sender(frame.payload)
        if self._on_frame:
            self._on_frame(frame)

    def _check_sender(self, announcement: bytes) -> None:
        """Soundings are the only way to learn that link or calibration fit another transmitter."""
        try:
            device = read_announcement(self._link, announcement).device
            if self._calibration and device != self._calibration.transmitter:
                raise InputError(
                    f"the clock was calibrated against {self._calibration.transmitter!r}, and "
                    f"{device!r} is sending; calibrate again"
                )
        except InputError as error:
            if self._FOR_MESSAGES and str(error) not in self._told and len(self._told) < 8:
                self._told.add(str(error))
                _log.warning("%s", error)

    def _on_calibration(self, message: Any) -> None:
        self.set_calibration(ClockCalibration.from_dict(to_dict(message)))


class SoundingReceiver(usrp_receiver):
    """A receiver for calibration, which needs no shared time and checks the sender itself."""

    _FOR_MESSAGES = False


class _Timekeeper(KeptAlive, gr.sync_block):
    """Corrects the time tags, and counts the gaps that they show."""

    def __init__(self, sample_rate: float, owner: usrp_receiver) -> None:
        gr.sync_block.__init__(self, "timekeeper", [np.complex64], [np.complex64])
        self.set_tag_propagation_policy(gr.TPP_DONT)
        self.set_min_output_buffer(0, BUFFER_SAMPLES)
        # The radio delivers small packets, and a call to Python for each would cost too much.
        self.set_output_multiple(max(1, min(int(_BATCH_S * sample_rate), BUFFER_SAMPLES // 8)))
        self._sample_rate, self._owner = sample_rate, owner
        self._latest: tuple[int, Time] | None = None
        self.offset_s = self._applied_s = self.peak = 0.0
        self.samples = self.overflows = 0
        self._peak_at = 0

    def stop(self) -> bool:
        IN_USE.discard(self._owner)
        return super().stop()

    def work(self, input_items: list[np.ndarray], output_items: list[np.ndarray]) -> int:
        samples, first = input_items[0], self.nitems_read(0)
        output_items[0][:] = samples
        tags = self.get_tags_in_window(0, 0, len(samples))
        times = {tag.offset: time_from_pmt(tag.value) for tag in tags if pmt.eq(tag.key, RX_TIME)}
        if self._latest and self.offset_s != self._applied_s:
            times.setdefault(first, self._time_at(first))
        self._applied_s = self.offset_s
        for sample, time in sorted(times.items()):
            if self._latest and abs(time.since(self._time_at(sample))) > 0.5 / self._sample_rate:
                self.overflows += 1
            self._latest = sample, time
            self.add_item_tag(0, sample, RX_TIME, time_to_pmt(time.plus(-self._applied_s)))
        self._meter(samples.view(np.float32))
        self.samples += len(samples)
        return len(samples)

    def _time_at(self, sample: int) -> Time:
        assert self._latest
        return self._latest[1].after_samples(sample - self._latest[0], self._sample_rate)

    def _meter(self, parts: np.ndarray) -> None:
        """Hold the highest peak for a second."""
        peak = float(parts.max())
        if peak >= self.peak or self.samples - self._peak_at > self._sample_rate:
            self.peak, self._peak_at = peak, self.samples
