# SPDX-License-Identifier: GPL-3.0-or-later
"""Telling the kind of a recording from its name."""

from __future__ import annotations

from contextlib import nullcontext
from pathlib import Path
from typing import IO, cast

from .._values import choice, naming
from ..errors import InputError
from . import _names, _sigmf, _wav
from ._pipe import Pipe
from ._recording import DAMAGE, RAW_FORMATS, Capture, Encoding, Origins, Recording, file_size

_OTHER_SUFFIXES = {"cfile": "cf32", "fc32": "cf32", "sc16": "cs16", "sc8": "cs8"}


def open_recording(path: str | Path, *, format: str | None = None) -> Recording:
    """Read what a SigMF, WAV or raw file says of itself, but none of its samples.

    With ``format`` (cf32, cs16, cs8 or cu8) the file is read as bare little-endian samples. So is
    a pipe, or ``-`` for standard input.
    """
    path = Path(path)
    name = path.name.lower()
    suffix = name.rpartition(".")[2]
    described = name.endswith((".sigmf-meta", ".wav", *_sigmf.ARCHIVE_SUFFIXES))
    if format and described:
        raise InputError(f"{path}: states its own format; a format is for raw files only")
    if not described:
        by_suffix = suffix if suffix in RAW_FORMATS else _OTHER_SUFFIXES.get(suffix)
        format = format or by_suffix or _names.read(path.name).format
    try:
        if str(path) == "-" or (path.is_fifo() and not described):
            return _read_pipe(path, format)
        if format:
            return _read_raw(path, format)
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


def _raw_encoding(path: Path, format: str) -> Encoding:
    with naming(path):
        return RAW_FORMATS[choice(format, RAW_FORMATS, "format")]


def _read_raw(path: Path, format: str) -> Recording:
    stated = _names.read(path.name)
    return Recording(
        path=path,
        sample_rate=stated.sample_rate,
        _encoding=_raw_encoding(path, format),
        _captures=(Capture(((0, file_size(path)),), stated.start_time, stated.frequency_hz),),
        _open=lambda: path.open("rb"),
        _origins=Origins(*[stated.origin] * 3),
        _raw=True,
    )


def _read_pipe(path: Path, format: str | None) -> Recording:
    name = Path("standard input") if str(path) == "-" else path
    if not format:
        raise InputError(f"{name}: a pipe holds raw samples; give --format {'|'.join(RAW_FORMATS)}")
    encoding = _raw_encoding(name, format)
    with naming(name):
        pipe = Pipe(None if str(path) == "-" else path)
    return Recording(
        path=name,
        _encoding=encoding,
        _captures=(Capture(((0, 1 << 62),)),),
        _open=lambda: nullcontext(cast(IO[bytes], pipe)),
        _raw=True,
        _pipe=pipe,
    )
