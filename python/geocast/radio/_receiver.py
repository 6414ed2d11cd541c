"""The receiver on a USRP."""

from __future__ import annotations

import logging
import math
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np
import pmt
from gnuradio import gr

from .._hier import receiver, streams
from .._pdus import time_from_pmt, time_to_pmt
from .._values import naming
from ..errors import InputError
from ..link import Link, Time
from ..recordings._tags import BUFFER_SAMPLES, RX_TIME
from ._calibration import ClockCalibration
from ._device import Usrp
from ._ports import Handler, add_input, add_output, to_dict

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

    _NEEDS_SHARED_TIME = True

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
        self._clock = _Timekeeper(link.sample_rate)
        self._calibrated = False
        if calibration:
            with naming(path or "calibration"):
                self.set_calibration(calibration)
        if link.needs_shared_time and self._NEEDS_SHARED_TIME and self.reference == "internal":
            _log.warning(
                "no shared time: this link's zone is bounded in range, so nothing will decode on "
                "the internal reference; share a 10 MHz and PPS (external), use a GPSDO, or use "
                "offsets of none"
            )

        self._core = receiver(link, on_frame=on_frame)
        self._usrp.block.set_min_output_buffer(0, 4 * BUFFER_SAMPLES)
        self.connect(self._usrp.block, self._clock, self._core)
        if sample_output:
            self.connect(self._clock, self)
        for port in ("pdus", "reports", "symbols"):
            add_output(self, port, self._core, port)
        self._calibrations = Handler("calibration", self._on_calibration)
        add_input(self, "calibration", self._calibrations)

    def set_gain(self, gain_db: float) -> None:
        self._usrp.set_gain(gain_db)

    def set_calibration(self, calibration: ClockCalibration) -> None:
        """Correct the clock from now on. A stale or foreign calibration raises InputError."""
        if self.reference == "internal":
            raise InputError("stale: on the internal reference the clock starts anew each time")
        calibration._check(self._link, self.device_name, self.reference)
        self._clock.offset_s = calibration.offset_s
        self._calibrated = True

    def status(self) -> dict[str, Any]:
        """Return the seconds received, the overflows, the peak level, and whether calibrated."""
        return {
            "received_s": self._clock.samples / self._link.sample_rate,
            "overflows": self._clock.overflows,
            "peak_dbfs": 20 * math.log10(max(self._clock.peak, 1e-10)),
            "calibrated": self._calibrated,
        }

    @property
    def device_name(self) -> str:
        """The radio's model and serial number."""
        return self._usrp.name

    @property
    def reference(self) -> str:
        return self._usrp.reference

    def _on_calibration(self, message: Any) -> None:
        self.set_calibration(ClockCalibration.from_dict(to_dict(message)))


class SoundingReceiver(usrp_receiver):
    """A receiver for calibration, which needs no shared time."""

    _NEEDS_SHARED_TIME = False


class _Timekeeper(gr.sync_block):
    """Corrects the time tags, and counts the gaps that they show."""

    def __init__(self, sample_rate: float) -> None:
        gr.sync_block.__init__(self, "timekeeper", [np.complex64], [np.complex64])
        self.set_tag_propagation_policy(gr.TPP_DONT)
        self.set_min_output_buffer(0, BUFFER_SAMPLES)
        # The radio delivers small packets, and a call to Python for each would cost too much.
        self.set_output_multiple(max(1, min(int(_BATCH_S * sample_rate), BUFFER_SAMPLES // 8)))
        self._sample_rate = sample_rate
        self._latest: tuple[int, Time] | None = None
        self.offset_s = self._applied_s = self.peak = 0.0
        self.samples = self.overflows = 0
        self._peak_at = 0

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
