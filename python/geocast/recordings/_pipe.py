# SPDX-License-Identifier: GPL-3.0-or-later
"""A pipe of raw samples, which never keeps a flowgraph from stopping."""

from __future__ import annotations

import fcntl
import os
import select
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from threading import Condition

import numpy as np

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
        self._ring = np.empty(2 * _KEPT_BYTES, np.uint8).data  # Its halves are filled in turn.
        self._keeping = False
        self._kept_from = self._held_at = self._again_until = 0
        self._unseen = self.position = 0

    def readinto(self, buffer: memoryview) -> int | None:
        """Return the number of bytes read: 0 at the end, and None if none has come yet."""
        with self._changed:
            if not self._changed.wait_for(lambda: not self.is_held, _WAIT_S):
                return None
            if keeping := self._keeping:
                buffer = buffer[: self._held_at - self.position]
        if self.position < self._again_until:
            count = min(len(buffer), self._again_until - self.position)
            buffer[:count] = self._kept(self.position, self.position + count)
        elif self._readable.poll(1e3 * _WAIT_S):
            count = self._read(buffer)
            if keeping:
                place = self._place_of(self.position)
                self._ring[place : place + count] = buffer[:count]
        else:
            return None
        with self._changed:
            self.position += count
            if keeping:
                self._unseen += count
        return count

    @property
    def is_held(self) -> bool:
        """Whether reading waits for ``look``, so that no byte is forgotten unseen."""
        return self._keeping and self.position >= self._held_at

    def keep(self, keeping: bool) -> None:
        """Keeping must begin while nothing reads."""
        with self._changed:
            if keeping and self.position >= self._again_until:
                self._kept_from, self._held_at = self.position, self.position + _KEPT_BYTES
            self._keeping = keeping
            self._changed.notify_all()

    def look(self, sample_bytes: int, piece_bytes: int, *, everything: bool) -> Iterator[bytes]:
        """Yield the whole samples that have come since the last look, and a piece before them."""
        with self._changed:
            fresh = self._unseen and self._unseen + piece_bytes
            first = self._first_kept(self.position if everything else fresh, sample_bytes)
            end = self.position - self.position % sample_bytes
            self._unseen = 0
        for start in range(first, end, piece_bytes):
            yield self._kept(start, min(start + piece_bytes, end))

    def pass_over(self) -> None:
        """Count what has come as seen."""
        self._unseen = 0

    def release(self) -> None:
        """Forget the older half of the kept bytes if need be, and let reading go on."""
        with self._changed:
            if self.is_held and not self._unseen:
                self._held_at += _KEPT_BYTES
                self._changed.notify_all()

    def rewind(self, sample_bytes: int) -> None:
        """Read the kept bytes again, and keep no more."""
        self._again_until = max(self._again_until, self.position)
        self.position = self._first_kept(self.position, sample_bytes)
        self.keep(False)

    def _read(self, buffer: memoryview) -> int:
        """Also take what is written meanwhile, since each return wakes the whole flowgraph."""
        count = size = os.readv(self._descriptor, [buffer])
        while size and count < len(buffer) and self._readable.poll(0):
            size = os.readv(self._descriptor, [buffer[count:]])
            count += size
        return count

    def _first_kept(self, most: int, sample_bytes: int) -> int:
        """Return where a whole sample begins, at most so many bytes back."""
        oldest = max(self._kept_from, self._held_at - 2 * _KEPT_BYTES)
        first = max(self.position - most, oldest) if self._keeping else self.position
        return min(first + -first % sample_bytes, self.position)

    def _place_of(self, position: int) -> int:
        return (position - self._kept_from) % len(self._ring)

    def _kept(self, first: int, end: int) -> bytes:
        place = self._place_of(first)
        head = self._ring[place : place + end - first]
        return b"".join([head, self._ring[: end - first - len(head)]])
