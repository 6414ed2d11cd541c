# SPDX-License-Identifier: GPL-3.0-or-later
"""Telling the kind of a recording from its name."""

from __future__ import annotations

from pathlib import Path

from .._values import choice, naming
from ..errors import InputError
from . import _sigmf, _wav
from ._recording import DAMAGE, Capture, Encoding, Recording, file_size

RAW_FORMATS = {
    "cf32": Encoding("f", 4),
    "cs16": Encoding("i", 2),
    "cs8": Encoding("i", 1),
    "cu8": Encoding("u", 1),
}
_OTHER_SUFFIXES = {"cfile": "cf32", "fc32": "cf32", "sc16": "cs16", "sc8": "cs8"}


def open_recording(path: str | Path, *, format: str | None = None) -> Recording:
    """Read what a SigMF, WAV or raw file says of itself, but none of its samples.

    With ``format`` (cf32, cs16, cs8 or cu8) the file is read as bare little-endian samples.
    """
    path = Path(path)
    name = path.name.lower()
    suffix = name.rpartition(".")[2]
    described = name.endswith((".sigmf-meta", ".wav", *_sigmf.ARCHIVE_SUFFIXES))
    if format and described:
        raise InputError(f"{path}: states its own format; a format is for raw files only")
    try:
        if format or suffix in RAW_FORMATS or suffix in _OTHER_SUFFIXES:
            return _read_raw(path, format or _OTHER_SUFFIXES.get(suffix, suffix))
        if suffix == "wav":
            return _wav.read(path)
        if name.endswith(_sigmf.ARCHIVE_SUFFIXES):
            return _sigmf.read_archive(path)
        if suffix.startswith("sigmf-") or _sigmf.pair(path)[0].exists():
            return _sigmf.read_pair(path)
    except DAMAGE as error:
        reason = getattr(error, "strerror", None) or "the archive is damaged"
        raise InputError(f"{path}: {reason}") from None
    file_size(path)
    raise InputError(
        f"{path}: the name does not tell its format; give --format {'|'.join(RAW_FORMATS)}"
    )


def _read_raw(path: Path, format: str) -> Recording:
    with naming(path):
        encoding = RAW_FORMATS[choice(format, RAW_FORMATS, "format")]
    return Recording(
        path=path,
        _encoding=encoding,
        _captures=(Capture(((0, file_size(path)),)),),
        _open=lambda: path.open("rb"),
    )
