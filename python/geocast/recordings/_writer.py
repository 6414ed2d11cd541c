# SPDX-License-Identifier: GPL-3.0-or-later
"""A SigMF pair that is valid on disk at every moment, however the program that writes it ends."""

from __future__ import annotations

import itertools
import json
import os
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np

from .._files import check_writable, closing_with, write_text
from ..bindings._blocks import write_samples
from . import _sigmf

# The kernel finishes a write that lies within one page, even if the process is killed meanwhile.
_PAGE_BYTES = 4096
_ENDING = "\n]}\n"


class SigmfWriter:
    """Appends samples and captures to a recording. Its methods raise OSError or InputError.

    The list of captures ends in blanks, which each new capture overwrites, so the metadata is
    always whole JSON and describes every sample that was written. If ``path`` holds an older
    recording, the new one grows beside it as NAME.partial until ``commit``.
    """

    def __init__(self, path: Path) -> None:
        self._named = _sigmf.pair(path)
        for file in self._named:
            check_writable(file)
        self._final = self._paths = (self._named[0].resolve(), self._named[1].resolve())
        self._description: dict[str, Any] = {}
        self._captures: list[str] = []
        self._data: int | None = None
        self._close: Callable[[], object] = lambda: None
        self._blanks = range(0)
        self.size = 0
        """Bytes of samples."""

    @property
    def meta_path(self) -> Path:
        """Where the recording is now."""
        return self._named[0] if self._paths == self._final else self._paths[0]

    @property
    def has_older(self) -> bool:
        """Whether another recording holds the name that this one is to have."""
        if self._data is None:
            return any(file.exists() for file in self._final)
        return self._paths != self._final

    def describe(self, description: dict[str, Any]) -> None:
        """Set the global object, which is written with the next capture."""
        if description != self._description:
            self._description, self._blanks = description, range(0)

    def add_capture(self, capture: dict[str, Any]) -> None:
        """Start a capture at the end of the samples. The first one creates the files."""
        if not self.size:  # Nothing was written yet, so this one is the first.
            self._captures, self._blanks = [], range(0)
        entry = ("," if self._captures else "") + "\n" + json.dumps(capture)
        if self._data is None:
            self._create()
        place = self._blanks.start
        if place % _PAGE_BYTES + len(entry) > _PAGE_BYTES:
            place += -place % _PAGE_BYTES
        if place + len(entry) <= self._blanks.stop:
            with self._paths[0].open("r+b", buffering=0) as meta:
                os.pwrite(meta.fileno(), entry.encode(), place)
            self._blanks = range(place + len(entry), self._blanks.stop)
        else:
            text = self._text(self._description) + entry
            room = len(text) + _PAGE_BYTES
            write_text(self._paths[0], text + " " * room + _ENDING)
            self._blanks = range(len(text), len(text) + room)
        self._captures.append(entry)

    def write(self, channels: list[np.ndarray], first: int, end: int) -> None:
        """Append these samples of each channel, interleaved, as ``cf32_le``."""
        assert self._data is not None
        try:
            write_samples(self._data, self.size, channels, first, end)
        finally:
            self.size = os.lseek(self._data, 0, os.SEEK_CUR)

    def commit(self) -> None:
        """Tidy the metadata, and replace the older recording. Writing may go on afterwards."""
        assert self._data is not None
        self._blanks = range(0)
        if self.has_older:
            os.fsync(self._data)
            meta, data = self._paths
            # Whichever of these steps is the last, the final name opens a whole recording.
            pointing = self._description | {"core:dataset": data.name}
            write_text(self._final[0], self._text(pointing) + _ENDING)
            meta.unlink()
            data.replace(self._final[1])
            self._paths = self._final
        with suppress(OSError):  # On a full disk the metadata stays as it is, which opens too.
            write_text(self._paths[0], self._text(self._description) + _ENDING)

    def salvage(self, sample_bytes: int) -> None:
        """After a failure, keep the whole samples. If there is none, leave no files."""
        self.size -= self.size % sample_bytes
        with suppress(OSError):
            if self.size and self._data is not None:
                os.ftruncate(self._data, self.size)
            else:
                self.remove()

    def remove(self) -> None:
        """Delete what this writer has written."""
        if self._data is not None:
            self._close()
            self._data = None
            for file in self._paths:
                file.unlink(missing_ok=True)

    def _create(self) -> None:
        if self.has_older:
            names = (_sigmf.partial_pair(self._final[0], n) for n in itertools.count(1))
            self._paths = next(pair for pair in names if not any(map(Path.exists, pair)))
        self._data = os.open(self._paths[1], os.O_WRONLY | os.O_CREAT | os.O_EXCL, 0o666)
        self._close = closing_with(self, self._data)

    def _text(self, description: dict[str, Any]) -> str:
        head = f'{{"global": {json.dumps(description, indent=2)},\n"annotations": [],\n'
        return head + '"captures": [' + "".join(self._captures)
