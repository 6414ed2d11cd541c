# SPDX-License-Identifier: GPL-3.0-or-later
"""The file from which a sweep resumes: a line of JSON that names it, then one for each task."""

from __future__ import annotations

import fcntl
import hashlib
import json
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import BinaryIO

from .. import __version__
from .._values import check_version, naming
from ..errors import InputError
from ._tasks import Counts, Rows

FILE_VERSION = 1
_FORMAT = "geocast-sweep"
_MAX_LINE_BYTES = 1 << 24


class Checkpoint:
    """The rows of finished tasks, by name. Without a file it remembers nothing."""

    def __init__(self, file: BinaryIO | None = None) -> None:
        self._file = file
        self._offsets: dict[str, int] = {}  # Not the rows, which may be more than memory holds.

    def recall(self, name: str) -> Rows | None:
        if self._file is None or name not in self._offsets:
            return None
        self._file.seek(self._offsets.pop(name))
        return json.loads(self._file.readline())["rows"]

    def record(self, name: str, rows: Rows) -> None:
        if self._file:
            self._file.write(_line({"task": name, "rows": rows, "check": _digest([name, rows])}))
            self._file.flush()

    def _resume(self, file: BinaryIO) -> None:
        """Index the tasks up to the first that a kill or a power cut damaged, and cut it off."""
        while True:
            offset, line = file.tell(), file.readline(_MAX_LINE_BYTES)
            try:
                entry = json.loads(line)
                whole = entry["check"] == _digest([entry["task"], entry["rows"]])
            except (ValueError, TypeError, KeyError, RecursionError):
                break
            if not whole or not line.endswith(b"\n"):
                break
            self._offsets[entry["task"]] = offset
        file.truncate(offset)


@contextmanager
def open_checkpoint(path: str | Path | None, sweep: object) -> Iterator[Checkpoint]:
    """Open or start the file of the sweep whose repr says all that decides its numbers."""
    if path is None:
        yield Checkpoint()
        return
    if Path(path).exists() and not Path(path).is_file():
        raise InputError(f"{path}: not a regular file")
    head = {
        "format": _FORMAT,
        "version": FILE_VERSION,
        "release": __version__,
        "sweep": _digest(sweep),
        "columns": ["point", *Counts._fields],
    }
    try:
        file = Path(path).open("a+b")  # noqa: SIM115
    except OSError as error:
        raise InputError(f"{path}: cannot be written: {error.strerror}") from None
    with file:
        checkpoint = Checkpoint(file)
        with naming(path):
            try:
                fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
            except BlockingIOError:
                raise InputError("another sweep is using it") from None
            file.seek(0)
            first = file.readline(_MAX_LINE_BYTES)
            if _line(head).startswith(first):
                file.write(_line(head)[len(first) :])
                file.flush()
            else:
                _refuse(first)
        checkpoint._resume(file)
        yield checkpoint


def _refuse(first: bytes) -> None:
    try:
        head = json.loads(first)
    except (ValueError, RecursionError):
        head = None
    if not isinstance(head, dict) or head.get("format") != _FORMAT:
        raise InputError("not the checkpoint of a sweep")
    check_version(head.get("version"), FILE_VERSION)
    other = "other settings" if head.get("release") == __version__ else "another release"
    raise InputError(f"holds a sweep with {other}; delete it, or name another checkpoint")


def _line(entry: object) -> bytes:
    return json.dumps(entry, separators=(",", ":")).encode() + b"\n"


def _digest(value: object) -> str:
    return hashlib.blake2b(repr(value).encode(), digest_size=8).hexdigest()
