# SPDX-License-Identifier: GPL-3.0-or-later
"""The block that writes SigMF."""

from __future__ import annotations

import dataclasses
import json
import logging
import weakref
from contextlib import ExitStack
from pathlib import Path
from typing import Any

import numpy as np
import pmt
from gnuradio import gr

from .. import __version__
from .._files import atomic_path
from .._pdus import time_from_pmt
from .._python_blocks import IN_USE, RX_TIME, TX_TIME, KeptAlive
from .._values import naming, whole
from ..errors import InputError
from ..link import Link, Time
from . import _sigmf
from ._datetime import to_iso
from ._recording import MAX_CHANNELS, MAX_PIECES

_SAME_TIME_S = 2e-12
_log = logging.getLogger(__name__)


class recording_sink(KeptAlive, gr.sync_block):
    """Writes its inputs to a SigMF pair as interleaved ``cf32_le`` channels.

    An ``rx_time`` or ``tx_time`` tag on the first input that does not follow on from the last
    starts a new capture. The files appear when the flowgraph stops. If writing fails, the block
    ends and ``error`` holds the cause; what it had written is kept, unless that would replace an
    older recording.
    """

    def __init__(
        self, link: Link, path: str | Path, *, channels: int = 1, device: str | None = None
    ) -> None:
        with naming("channels"):
            self._channels = whole(channels, 1, MAX_CHANNELS)
        if str(path).lower().endswith((".wav", ".cf32", *_sigmf.ARCHIVE_SUFFIXES)):
            raise InputError(f"{path}: recordings are written as SigMF; name it NAME.sigmf-meta")
        gr.sync_block.__init__(self, "recording_sink", [np.complex64] * self._channels, None)
        self._link, self._device = link, device
        self._meta_path, data_path = _sigmf.pair(Path(path))
        with ExitStack() as files:
            self._meta = files.enter_context(atomic_path(self._meta_path))
            self._data = files.enter_context(atomic_path(data_path)).open("wb", buffering=0)
            files.callback(self._data.close)
            self._files = files.pop_all()
        self._wanted = True
        self._cleanup = weakref.finalize(self, _unwind, self._files)
        self._captures: list[tuple[int, Time | None]] = [(0, None)]
        self.samples = 0
        """The number written so far, on each channel."""
        self.error: InputError | None = None
        IN_USE.add(self)

    def work(self, input_items: list[np.ndarray], output_items: list[np.ndarray]) -> int:
        count = len(input_items[0])
        try:
            for tag in sorted(self.get_tags_in_window(0, 0, count), key=lambda tag: tag.offset):
                if pmt.eq(tag.key, RX_TIME) or pmt.eq(tag.key, TX_TIME):
                    self._mark(tag.offset, time_from_pmt(tag.value))
            data = np.column_stack(input_items).astype("<c8", copy=False).view(np.uint8).ravel()
            while len(data):
                data = data[self._data.write(data.data) :]
        except (InputError, OSError) as error:
            self._fail(error)
            return -1
        self.samples += count
        return count

    def stop(self) -> bool:
        if self._cleanup.alive and self._wanted and not (self.error and self._meta_path.exists()):
            try:
                self._data.truncate(8 * self._channels * self.samples)
                self._meta.write_text(json.dumps(self._metadata(), indent=2), encoding="utf-8")
                self._files.close()
            except OSError as error:
                self._fail(error)
        self._cleanup()
        return super().stop()

    def discard(self) -> None:
        """Leave no files when the flowgraph stops."""
        self._wanted = False

    def _fail(self, error: Exception) -> None:
        self.error = InputError(f"{self._meta_path}: {getattr(error, 'strerror', None) or error}")
        _log.error("the recording stops here")

    def _mark(self, sample: int, time: Time) -> None:
        start, since = self._captures[-1]
        if sample == start:
            self._captures.pop()
        elif since:
            expected = since.after_samples(sample - start, self._link.sample_rate)
            if abs(time.since(expected)) < _SAME_TIME_S:
                return
        if len(self._captures) == MAX_PIECES:
            raise InputError(f"reached the limit of {MAX_PIECES} captures")
        self._captures.append((sample, time))

    def _metadata(self) -> dict[str, Any]:
        captures = [
            {"core:sample_start": start, "core:frequency": self._link.carrier}
            | ({"core:datetime": to_iso(time)} if time else {})
            for start, time in self._captures
            if start <= self.samples
        ]
        top = {
            "core:version": "1.2.0",
            "core:datatype": "cf32_le",
            "core:sample_rate": self._link.sample_rate,
            "core:num_channels": self._channels,
            "core:recorder": f"gr-geocast {__version__}",
            "core:extensions": [_sigmf.EXTENSION],
            "geocast:link": dataclasses.asdict(self._link),
        }
        if self._device:
            top["core:hw"] = self._device
        return {"global": top, "captures": captures, "annotations": []}


def _unwind(files: ExitStack) -> None:
    """Leave the files' contexts as a failure would, which removes the unfinished ones."""
    files.__exit__(InterruptedError, InterruptedError(), None)
