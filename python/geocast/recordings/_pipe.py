# SPDX-License-Identifier: GPL-3.0-or-later
"""A pipe of raw samples, which never keeps a flowgraph from stopping."""

from __future__ import annotations

import fcntl
import os
import select
from collections import deque
from contextlib import suppress
from pathlib import Path
from threading import Condition

from .._files import closing_with
from ..errors import InputError

_WAIT_S = 0.05
_KERNEL_BYTES = 1 << 20  # The most that Linux gives a pipe without privileges.
_KEPT_BYTES = 6 << 20


class Pipe:
    """Reads standard input or a named pipe. After ``keep``, the latest bytes can be read again."""

    def __init__(self, path: Path | None) -> None:
        if path is None and os.isatty(0):
            raise InputError(
                "is a terminal; pipe samples into it, as in `rtl_sdr - | geocast rx -`"
            )
        self._descriptor = os.dup(0) if path is None else os.open(path, os.O_RDONLY)
        closing_with(self, self._descriptor)
        with suppress(OSError, AttributeError):  # The usual 64 kB means a sleep for each.
            fcntl.fcntl(self._descriptor, fcntl.F_SETPIPE_SZ, _KERNEL_BYTES)
        self._readable = select.poll()
        self._readable.register(self._descriptor, select.POLLIN)
        self._changed = Condition()
        self._keeping = False
        self._kept: deque[bytearray] = deque([bytearray()], maxlen=2)
        self._again = memoryview(b"")
        self._unseen = self.position = 0

    def readinto(self, buffer: memoryview) -> int | None:
        """Return the number of bytes read: 0 at the end, and None if none has come yet."""
        with self._changed:
            if not self._changed.wait_for(lambda: not self.is_held, _WAIT_S):
                return None
        if self._again:
            count = min(len(buffer), len(self._again))
            buffer[:count], self._again = self._again[:count], self._again[count:]
        elif self._readable.poll(1e3 * _WAIT_S):
            count = self._read(buffer)
        else:
            return None
        with self._changed:
            self.position += count
            if self._keeping:
                self._kept[-1] += buffer[:count]
                self._unseen += count
        return count

    @property
    def is_held(self) -> bool:
        """Whether reading waits for ``look``, so that no byte is forgotten unseen."""
        return self._keeping and len(self._kept[-1]) >= _KEPT_BYTES

    def keep(self, keeping: bool) -> None:
        with self._changed:
            self._keeping = keeping
            self._kept = deque([bytearray()], maxlen=2)
            self._changed.notify_all()

    def look(self, sample_bytes: int, overlap_bytes: int, *, everything: bool) -> bytes:
        """Return the whole samples that have come since the last look, with some before them."""
        with self._changed:
            fresh = self._unseen and self._unseen + overlap_bytes
            data = self._latest(self.position if everything else fresh, sample_bytes)
            self._unseen = 0
        return data[: len(data) - len(data) % sample_bytes]

    def pass_over(self) -> None:
        """Count what has come as seen."""
        self._unseen = 0

    def release(self) -> None:
        """Forget the older half of the kept bytes if need be, and let reading go on."""
        with self._changed:
            if self.is_held and not self._unseen:
                self._kept.append(bytearray())
                self._changed.notify_all()

    def rewind(self, sample_bytes: int) -> None:
        """Read the kept bytes again, and keep no more."""
        self._again = memoryview(self._latest(self.position, sample_bytes))
        self.position -= len(self._again)
        self.keep(False)

    def _read(self, buffer: memoryview) -> int:
        """Also take what is written meanwhile, since each return wakes the whole flowgraph."""
        count = size = os.readv(self._descriptor, [buffer])
        while size and count < len(buffer) and self._readable.poll(0):
            size = os.readv(self._descriptor, [buffer[count:]])
            count += size
        return count

    def _latest(self, most: int, sample_bytes: int) -> bytes:
        count = min(most, sum(map(len, self._kept)))
        count = max(count - (count - self.position) % sample_bytes, 0)
        pieces = []
        for kept in reversed(self._kept):
            pieces.append(memoryview(kept)[max(len(kept) - count, 0) :])
            count -= len(pieces[-1])
        return b"".join(reversed(pieces))
