# SPDX-License-Identifier: GPL-3.0-or-later
"""The receiver on a SoapySDR device."""

from __future__ import annotations

import itertools
import math
import weakref
from collections.abc import Callable
from fractions import Fraction
from typing import Any

import numpy as np
from gnuradio import blocks, filter, gr

from .._hier import expose_outputs, receiver, streams
from .._python_blocks import BUFFER_SAMPLES
from ..link import Link
from ._advice import TimeWarning
from ._ports import _KeptByFlowgraph
from ._soapy_device import SoapyDevice
from ._soapy_tuning import Tuning

_STOPBAND_DB = 60
_BATCH_S = 2e-3
_NO_SHARED_TIME = (
    "no shared time: this link's zone is bounded in range, so nothing will decode on a SoapySDR "
    "device; use a USRP, or offsets of none"
)


class soapy_receiver(gr.hier_block2):
    """Receives with a SoapySDR device, such as ``driver=rtlsdr``. It shares no time or frequency.

    The radio runs at a rate that it has, with its LO ``lo_offset_hz`` from the carrier: by default
    outside the signal, if that fits. ``on_frame`` is called with every frame heard. With
    ``sample_output`` the block has one stream output: the samples at the link's rate and carrier.

    Message outputs: ``pdus``, ``reports`` and ``symbols``, as the plain receiver's.
    """

    reference = "internal"
    _FOR_MESSAGES = True

    def __init__(
        self,
        link: Link,
        device: str,
        *,
        gain_db: float = 0.0,
        antenna: str = "",
        lo_offset_hz: float | None = None,
        on_frame: Callable[[Any], None] | None = None,
        sample_output: bool = False,
    ) -> None:
        super().__init__("soapy_receiver", streams(0), streams(int(sample_output)))
        self._link = link
        self._radio = SoapyDevice(
            link, device, gain_db=gain_db, antenna=antenna, lo_offset_hz=lo_offset_hz
        )
        untimed = link.needs_shared_time and self._FOR_MESSAGES
        self._time_warning = TimeWarning(link, _NO_SHARED_TIME if untimed else None)
        # Held from C++, a callback that leads back to this block would keep the radio open.
        self._on_frame, hear = on_frame, weakref.WeakMethod(self._hear)
        self._core = receiver(link, on_frame=lambda frame: (alive := hear()) and alive(frame))
        self._meter = _Meter(self._radio.tuning.rate, self)
        self._radio.block.set_min_output_buffer(0, 4 * BUFFER_SAMPLES)
        self.connect(self._radio.block, self._meter)
        samples = self._convert(self._radio.block, self._radio.tuning)
        self.connect(samples, self._core)
        if sample_output:
            self.connect(samples, self)
        expose_outputs(self, self._core, "pdus", "reports", "symbols")
        self._meter.keep_with(self._meter)

    def set_gain(self, gain_db: float) -> None:
        """Set the nearest overall gain that the radio has."""
        self._radio.set_gain(gain_db)

    def status(self) -> dict[str, Any]:
        """Return the seconds received, the overflows, the peak level at the converter, and the
        plain receiver's counts of frames."""
        return {
            "received_s": self._meter.samples / self._radio.tuning.rate,
            "overflows": self._radio.overflows,
            "peak_dbfs": 20 * math.log10(max(self._meter.peak, 1e-10)),
            "calibrated": False,
            "calibrating": False,
            **self._core.status(),
        }

    @property
    def device_name(self) -> str:
        """The radio's driver, and its serial number if the arguments give one."""
        return self._radio.name

    def _convert(self, samples: Any, tuning: Tuning) -> Any:
        """Connect the blocks from the radio's rate and centre to the link's. Return the last."""
        chain = [samples]
        if tuning.lo_offset_hz:
            chain.append(blocks.rotator_cc(math.tau * tuning.lo_offset_hz / tuning.rate))
        # What this leaves over is far less than a crystal's error, which the receiver follows.
        ratio = Fraction(self._link.sample_rate / tuning.rate).limit_denominator(1000)
        if ratio != 1 or not tuning.dc_in_band:
            taps = _low_pass(tuning, self._link.sample_rate, ratio.numerator)
            chain.append(filter.rational_resampler_ccf(ratio.numerator, ratio.denominator, taps))
        for block in chain[1:]:
            block.set_tag_propagation_policy(gr.TPP_DONT)  # They tell of the radio's own stream.
            block.set_min_output_buffer(0, BUFFER_SAMPLES)
        for pair in itertools.pairwise(chain):
            self.connect(*pair)
        return chain[-1]

    def _hear(self, frame: Any) -> None:
        self._time_warning.hear(frame)
        if self._on_frame:
            self._on_frame(frame)


class SoapySoundingReceiver(soapy_receiver):
    """A receiver for calibrating an array, which needs no shared time."""

    _FOR_MESSAGES = False


def _low_pass(tuning: Tuning, link_rate: float, interpolation: int) -> list[float]:
    """Pass the signal, and stop the DC spike and whatever would alias into the signal."""
    from scipy import signal  # Slow to load, and of no use to a USRP.

    stop_hz = min(tuning.rate, link_rate) - tuning.half_band_hz
    if not tuning.dc_in_band:
        stop_hz = min(stop_hz, abs(tuning.lo_offset_hz))
    rate = interpolation * tuning.rate
    count, beta = signal.kaiserord(_STOPBAND_DB, (stop_hz - tuning.half_band_hz) / (rate / 2))
    cutoff_hz = (tuning.half_band_hz + stop_hz) / 2
    return list(
        interpolation * signal.firwin(count | 1, cutoff_hz, window=("kaiser", beta), fs=rate)
    )


class _Meter(_KeptByFlowgraph, gr.sync_block):
    """Counts the samples, and holds the highest peak for a second. It keeps its owner alive."""

    def __init__(self, sample_rate: float, owner: soapy_receiver) -> None:
        gr.sync_block.__init__(self, "meter", [np.complex64], None)
        # A call to Python for each small packet would cost too much.
        self.set_output_multiple(max(1, min(int(_BATCH_S * sample_rate), BUFFER_SAMPLES // 8)))
        self._sample_rate, self._owner = sample_rate, owner
        self.samples = self._peak_at = 0
        self.peak = 0.0

    def work(self, input_items: list[np.ndarray], output_items: list[np.ndarray]) -> int:
        peak = float(input_items[0].view(np.float32).max())
        if peak >= self.peak or self.samples - self._peak_at > self._sample_rate:
            self.peak, self._peak_at = peak, self.samples
        self.samples += len(input_items[0])
        return len(input_items[0])
