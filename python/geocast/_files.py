# SPDX-License-Identifier: GPL-3.0-or-later
"""Reading the small files that people type, and writing files without ever losing one."""

from __future__ import annotations

import codecs
import os
import re
import secrets
import weakref
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from ._compat import parse_toml
from .errors import InputError

MAX_TEXT_BYTES = 1 << 20

# UTF-32 first: its little-endian mark begins with that of UTF-16.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
# What word processors put in place of a minus, a space and straight quotes, and East Asian
# keyboards in place of ASCII. Not NFKC, which would read a superscript 3 after 10 as 103.
_TYPOGRAPHY = str.maketrans(
    dict.fromkeys("\u2010\u2011\u2013\u2212", "-")
    | dict.fromkeys("\u00a0\u2009\u202f\u3000", " ")
    | dict.fromkeys("\u201c\u201d\u201e", '"')
    | dict.fromkeys("\u2018\u2019", "'")
    | dict.fromkeys("\u200b\ufeff", "")
    | {chr(code + 0xFEE0): chr(code) for code in range(0x21, 0x7F)}
)
_OUTSIDE_COMMENT = re.compile(r"""(?:"(?:\\.|[^"\\]+)*"?|'[^']*'?|[^#"']+)*""")
_UNDECODED = re.compile("[\udc80-\udcff]")


def plain_text(text: str) -> str:
    """Return the text with typographic minus signs, spaces and quotes made plain."""
    return text.translate(_TYPOGRAPHY)


def _encoding(data: bytes) -> str:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    if data[1:2] == b"\0":
        return "utf-16-le"
    return "utf-16-be" if data[:1] == b"\0" else "utf-8-sig"


def read_text(path: str | Path) -> str:
    """Read a small UTF-8, UTF-16 or UTF-32 file, with any line ends.

    Comments after a ``#`` may be in any code page; their bytes come out as U+FFFD.
    """
    try:
        with Path(path).open("rb") as file:
            data = file.read(MAX_TEXT_BYTES + 1)
    except OSError as error:
        raise InputError(f"{path}: {error.strerror}") from None
    if len(data) > MAX_TEXT_BYTES:
        raise InputError(f"{path}: larger than the limit of {MAX_TEXT_BYTES >> 20} MiB")
    try:
        text = data.decode(_encoding(data), "surrogateescape")
    except UnicodeDecodeError:
        raise InputError(f"{path}: not text, or cut short; save it as UTF-8") from None
    text = plain_text(text).replace("\r\n", "\n").replace("\r", "\n")
    for row, line in enumerate(text.split("\n"), 1):
        if _UNDECODED.search(_OUTSIDE_COMMENT.match(line)[0]):  # type: ignore[index]
            raise InputError(f"{path}: line {row} is not UTF-8 text; save it as UTF-8")
    return _UNDECODED.sub("\ufffd", text)


def read_toml(path: str | Path) -> dict[str, Any]:
    """Read a TOML file. A value that lacks its quotes, like ``3.6 GHz``, is read as text."""
    lines = read_text(path).split("\n")
    repaired: set[int] = set()
    while True:
        try:
            table = parse_toml("\n".join(lines))
            break
        except RecursionError:
            raise InputError(f"{path}: lists are nested too deeply") from None
        except ValueError as error:
            row = _failed_row(str(error), lines)
            key, equals, value = lines[row].partition("#")[0].partition("=")
            if row in repaired or len(repaired) > 999 or not equals or not _is_bare(value):
                raise InputError(f"{path}: {error}: {lines[row].strip()[:60]!r}") from None
            lines[row] = f'{key}= "{value.strip()}"'
            repaired.add(row)
    if not table:  # What a failed copy leaves must not pass for "all defaults".
        raise InputError(f"{path}: the file is empty, or holds only comments")
    return table


def _failed_row(message: str, lines: list[str]) -> int:
    number = message.rpartition("(at line ")[2].partition(",")[0]
    if number.isdigit():
        return int(number) - 1
    return max((row for row, line in enumerate(lines) if line.strip()), default=0)


def _is_bare(value: str) -> bool:
    closed = value.count("[") == value.count("]")
    return bool(value.strip()) and closed and not set(value) & set("\"'\\{")


def _scratch_beside(path: Path) -> Path:
    if path.exists() and not path.is_file():
        raise InputError(f"{path}: not a regular file")
    scratch = path.resolve().with_name(f".{secrets.token_hex(4)}.{path.name}")
    try:
        scratch.touch(exist_ok=False)
    except OSError as error:
        raise InputError(f"{path}: cannot be written: {error.strerror}") from None
    return scratch


def check_writable(path: str | Path) -> None:
    """Refuse now, before long work, a path that ``atomic_path`` would refuse after it."""
    _scratch_beside(Path(path)).unlink()


@contextmanager
def atomic_path(path: str | Path) -> Iterator[Path]:
    """Yield a scratch path, with the same suffix, that replaces ``path`` on success."""
    final, scratch = Path(path).resolve(), _scratch_beside(Path(path))
    try:
        yield scratch
        with scratch.open("rb") as file:
            os.fsync(file.fileno())
        scratch.replace(final)
    finally:
        scratch.unlink(missing_ok=True)


def write_text(path: str | Path, text: str) -> None:
    """Write a UTF-8 file atomically."""
    with atomic_path(path) as scratch:
        scratch.write_text(text, encoding="utf-8")


def closing_with(owner: object, descriptor: int) -> Callable[[], object]:
    """Close a descriptor when its owner is freed, or when the returned function is called."""
    closer: Any = weakref.finalize(owner, os.close, descriptor)
    closer.atexit = False  # A flowgraph may still be using it while Python exits.
    return closer
