# SPDX-License-Identifier: GPL-3.0-or-later
"""The bench test's flowgraph: it sends timed bursts, and returns what was received meanwhile."""

from __future__ import annotations

import ctypes
import queue
import time
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np
import pmt
from gnuradio import gr

from .._pdus import time_from_pmt, time_to_pmt
from .._python_blocks import BUFFER_SAMPLES, RX_TIME, TX_TIME, KeptAlive
from ..errors import InputError
from ..link import Time
from ._device import Usrp
from ._grid import SampleGrid

_LEAD_S = 0.1
_POLL_S = 0.002
_REPORT_WAIT_S = 1.0
_HAND_OVER_S = 2.0
_STALL_S = 30.0
_LENGTH = pmt.intern("packet_len")


class Burst(NamedTuple):
    start: int  # In samples from the start of the exchange.
    samples: np.ndarray  # One row for each channel.


class Capture(NamedTuple):
    """``samples[margin]`` is where the start of the exchange was expected."""

    samples: np.ndarray
    margin: int
    sent_at: int  # The number of the exchange's first sample on the transmitter's grid.
    first: int  # The number of ``samples[0]`` on the receiver's grid.
    start_time: Time  # Its time on the receiver's clock.
    faults: frozenset[str]  # Of late_bursts, underflows and overflows.


class Rig:
    """Two radios in one flowgraph, which runs for the length of a ``with`` block."""

    def __init__(self, transmitter: Usrp, receiver: Usrp, channels: int) -> None:
        self.transmitter, self.receiver = transmitter, receiver
        self.rate: float = transmitter.grid.rate
        self.channels = channels
        self.lag = 0  # The receiver's number of a sample, less the transmitter's.
        self._source, self._recorder = _Source(channels), _Recorder(receiver.grid)
        self._reports, self._queued = _Reports(), 0
        self._top = gr.top_block("bench test")
        transmitter.block.set_log_level("off")  # Some bursts are late by design.
        receiver.block.set_min_output_buffer(0, 4 * BUFFER_SAMPLES)
        for channel in range(channels):
            self._top.connect((self._source, channel), (transmitter.block, channel))
        self._top.connect(receiver.block, self._recorder)
        self._top.msg_connect(transmitter.block, "async_msgs", self._reports, "in")

    def __enter__(self) -> Rig:
        self._top.start()
        try:
            sent, heard = self.transmitter.now(), self.receiver.now()
        except BaseException:
            self.__exit__()
            raise
        self.lag = self.receiver.grid.first_from(heard) - self.transmitter.grid.first_from(sent)
        return self

    def __exit__(self, *_: object) -> None:
        self._source.bursts.put(None)
        self._top.stop()
        self._top.wait()

    def count(self, duration_s: float) -> int:
        return self.transmitter.grid.count(duration_s)

    def wait_until(self, moment: Time) -> None:
        self._wait(lambda now: now >= moment)

    def exchange(self, bursts: Sequence[Burst], margin_s: float) -> Capture:
        grid, margin = self.transmitter.grid, self.count(margin_s)
        length = bursts[-1].start + bursts[-1].samples.shape[1]
        sent_at = grid.first_from(self.transmitter.now().plus(_LEAD_S)) + margin
        window = self._recorder.window = _Window(sent_at + self.lag - margin, length + 2 * margin)
        codes: list[str] = []
        self._reports.codes = codes
        self._hand_over(bursts, sent_at)
        overdue = grid.time_of(sent_at + length).plus(_REPORT_WAIT_S)

        def done(now: Time) -> bool:
            if not window.passed and now.since(overdue) > _STALL_S:
                raise InputError("the receiver delivers no samples; check its cable to the host")
            return window.passed and (bool(codes) or now > overdue)

        self._wait(done)
        self._recorder.window = None
        # The reports of one exchange must not pass for those of the next.
        self._wait(lambda now: now.since(grid.time_of(sent_at + length)) > 0.02)
        faults = {
            "late_bursts" if c == "time_error" else "underflows" for c in codes if c != "burst_ack"
        }
        if window.filled < len(window.samples):
            faults.add("overflows")
        start_time = self.receiver.grid.time_of(window.first).plus(-self._recorder.early_s)
        return Capture(window.samples, margin, sent_at, window.first, start_time, frozenset(faults))

    def _hand_over(self, bursts: Sequence[Burst], sent_at: int) -> None:
        """Queue the bursts, and leave the way to the radio free while they travel."""
        sink, grid = self.transmitter.block, self.transmitter.grid
        for burst in bursts:
            self._queued += burst.samples.shape[1]
            self._source.bursts.put((grid.time_of(sent_at + burst.start), burst.samples))
        deadline = time.monotonic() + _HAND_OVER_S
        while sink.nitems_read(0) < self._queued and time.monotonic() < deadline:
            time.sleep(_POLL_S)

    def _wait(self, done: Callable[[Time], bool]) -> None:
        before, moved_at = None, time.monotonic()
        while not done(now := self.transmitter.now()):
            if now != before:
                before, moved_at = now, time.monotonic()
            elif time.monotonic() - moved_at > _STALL_S:
                raise InputError("the transmitter's clock stands still; check its reference")
            time.sleep(_POLL_S)


class _Source(KeptAlive, gr.sync_block):
    """Streams the bursts of a queue, tagged for ``usrp_sink``, until it holds None."""

    def __init__(self, channels: int) -> None:
        gr.sync_block.__init__(self, "bursts", None, [np.complex64] * channels)
        for channel in range(channels):
            self.set_min_output_buffer(channel, BUFFER_SAMPLES)
        self.bursts: queue.SimpleQueue[tuple[Time, np.ndarray] | None] = queue.SimpleQueue()
        self._rest = np.empty((channels, 0))

    def work(self, input_items: list[np.ndarray], output_items: list[np.ndarray]) -> int:
        if not self._rest.size:
            # A source that returned nothing would be put to sleep for longer than the lead.
            if (burst := self.bursts.get()) is None:
                return -1
            start, self._rest = burst
            first = self.nitems_written(0)
            self.add_item_tag(0, first, TX_TIME, time_to_pmt(start))
            self.add_item_tag(0, first, _LENGTH, pmt.from_long(self._rest.shape[1]))
        count = min(len(output_items[0]), self._rest.shape[1])
        for output, row in zip(output_items, self._rest, strict=True):
            output[:count] = row[:count]
        self._rest = self._rest[:, count:]
        return count


class _Window:
    """A stretch of the receiver's grid. Samples that are lost stay 0."""

    def __init__(self, first: int, length: int) -> None:
        self.first, self.samples = first, np.zeros(length, np.complex64)
        self.filled, self.passed = 0, False

    def take(self, first: int, samples: np.ndarray) -> None:
        start = first - self.first
        low, high = max(start, 0), min(start + len(samples), len(self.samples))
        if high > low:
            self.samples[low:high] = samples[low - start : high - start]
            self.filled += high - low
        self.passed |= start + len(samples) >= len(self.samples)


class _Recorder(KeptAlive, gr.sync_block):
    """Numbers the samples by their time tags, and keeps those of the current window."""

    def __init__(self, grid: SampleGrid) -> None:
        gr.sync_block.__init__(self, "recorder", [np.complex64], None)
        self.set_output_multiple(min(grid.count(2e-3), BUFFER_SAMPLES // 8))
        self.window: _Window | None = None
        self.early_s = 0.0  # A stream may start on any tick, and so lie before the grid.
        self._grid, self._next = grid, 0

    def work(self, input_items: list[np.ndarray], output_items: list[np.ndarray]) -> int:
        samples, done = input_items[0], 0
        tags = self.get_tags_in_window(0, 0, len(samples), RX_TIME)
        for tag in sorted(tags, key=lambda tag: tag.offset):
            place = tag.offset - self.nitems_read(0)
            self._take(samples[done:place])
            stamp = time_from_pmt(tag.value)
            done, self._next = place, self._grid.first_from(stamp)
            self.early_s = self._grid.time_of(self._next).since(stamp)
        self._take(samples[done:])
        return len(samples)

    def _take(self, samples: np.ndarray) -> None:
        if (window := self.window) and len(samples):
            window.take(self._next, samples)
        self._next += len(samples)


class _Reports(KeptAlive, gr.basic_block):
    """Collects the event codes that ``usrp_sink`` reports."""

    def __init__(self) -> None:
        gr.basic_block.__init__(self, "reports", None, None)
        self.codes: list[str] = []
        self.message_port_register_in(pmt.intern("in"))
        self.set_msg_handler(pmt.intern("in"), self._on_report)
        # usrp_sink aborts the process if its listener is freed first.
        ctypes.pythonapi.Py_IncRef(ctypes.py_object(self.to_basic_block()))

    def _on_report(self, message: Any) -> None:
        codes = pmt.dict_ref(pmt.cdr(message), pmt.intern("event_code"), pmt.PMT_NIL)
        self.codes.append(pmt.symbol_to_string(pmt.car(codes)))
