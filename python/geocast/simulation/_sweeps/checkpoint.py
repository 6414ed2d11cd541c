# SPDX-License-Identifier: GPL-3.0-or-later
"""The file from which a sweep resumes: a line of JSON that names it, then one for each task."""

from __future__ import annotations

import fcntl
import json
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import BinaryIO

from ... import __version__
from ..._values import check_version, naming
from ...errors import InputError
from .fingerprint import digest
from .tasks import Counts, Rows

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
            self._file.write(_line({"task": name, "rows": rows, "check": _check(name, rows)}))
            self._file.flush()

    def _resume(self, file: BinaryIO) -> None:
        """Index the tasks up to the first that a kill or a power cut damaged, and cut it off."""
        while True:
            offset, line = file.tell(), file.readline(_MAX_LINE_BYTES)
            try:
                entry = json.loads(line)
                whole = entry["check"] == _check(entry["task"], entry["rows"])
            except (ValueError, TypeError, KeyError, RecursionError):
                break
            if not whole or not line.endswith(b"\n"):
                break
            self._offsets[entry["task"]] = offset
        file.truncate(offset)


@contextmanager
def open_checkpoint(path: str | Path | None, fingerprints: Sequence[str]) -> Iterator[Checkpoint]:
    """Open or start the file of the sweep that has these fingerprints, the newest first."""
    if path is None:
        yield Checkpoint()
        return
    if Path(path).exists() and not Path(path).is_file():
        raise InputError(f"{path}: not a regular file")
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
            heads = _head(__version__, fingerprints[0]), _head("1.0.0", fingerprints[-1])
            if not first.endswith(b"\n") and any(head.startswith(first) for head in heads):
                file.truncate(0)  # It is new, or was cut off within its first line.
                file.write(heads[0])
                file.flush()
            else:
                _check_head(first, fingerprints)
        checkpoint._resume(file)
        yield checkpoint


def _check_head(first: bytes, fingerprints: Sequence[str]) -> None:
    try:
        head = json.loads(first)
    except (ValueError, RecursionError):
        head = None
    if not isinstance(head, dict) or head.get("format") != _FORMAT:
        raise InputError("not the checkpoint of a sweep")
    check_version(head.get("version"), FILE_VERSION)
    if head.get("sweep") not in fingerprints:
        raise InputError("holds a sweep with other settings; delete it, or name another checkpoint")


def _head(release: str, fingerprint: str) -> bytes:
    """Return the first line. The release is there for people, and decides nothing."""
    head = {"format": _FORMAT, "version": FILE_VERSION, "release": release, "sweep": fingerprint}
    return _line(head | {"columns": ["point", *Counts._fields]})


def _line(entry: object) -> bytes:
    return json.dumps(entry, separators=(",", ":")).encode() + b"\n"


def _check(name: str, rows: Rows) -> str:
    return digest(repr([name, rows]))
