# SPDX-License-Identifier: GPL-3.0-or-later
"""Reading the samples of a recording into arrays, piece by piece."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any

import numpy as np

from ..errors import InputError
from ._recording import Encoding, Recording

_NATIVE = Encoding("f", 4, "<" if np.little_endian else ">")


class Reader:
    """Reads extents of an open recording as one stream."""

    def __init__(self, recording: Recording, file: Any, extents: Iterable[tuple[int, int]]) -> None:
        self._recording, self._file, self._extents = recording, file, iter(extents)
        self._sample_bytes = recording._sample_bytes
        self._left = 0
        self._started = b""  # A pipe may deliver part of a sample.
        self._scratch = memoryview(b"")

    def read_into(self, samples: np.ndarray) -> int | None:
        """Fill the start of an array of samples by channels, and return how many were read.

        That is None at the end, and may be 0 while a pipe is idle.
        """
        if self._recording._encoding == _NATIVE:
            return self.read_bytes(samples.view(np.uint8).ravel().data)
        if len(self._scratch) < (size := len(samples) * self._sample_bytes):
            self._scratch = np.empty(size, np.uint8).data
        if count := self.read_bytes(self._scratch[:size]):
            data = self._scratch[: count * self._sample_bytes]
            self._recording._encoding.decode(data, samples[:count].ravel())
        return count

    def read_bytes(self, buffer: memoryview) -> int | None:
        """Do as ``read_into`` does, but leave the samples as they are stored."""
        while not self._left:
            if (extent := next(self._extents, None)) is None:
                return None
            self._left = extent[1] - extent[1] % self._sample_bytes
            if not self._recording._pipe:
                self._file.seek(extent[0])
        have = len(self._started)
        buffer[:have] = self._started
        size = self._file.readinto(buffer[have : have + self._left])
        if size == 0 and self._recording._pipe:
            return None
        if size == 0:
            raise InputError(f"{self._recording.path}: became shorter while it was being read")
        self._left -= size or 0
        count, rest = divmod(have + (size or 0), self._sample_bytes)
        self._started = bytes(buffer[count * self._sample_bytes :][:rest])
        return count
