# SPDX-License-Identifier: GPL-3.0-or-later
"""Reading SigMF, as a pair of files or as an archive.

The sigmf package cannot stream an archive, and refuses metadata that common recorders write.
"""

from __future__ import annotations

import itertools
import json
import logging
import re
import tarfile
import zipfile
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager
from pathlib import Path
from typing import IO, Any, TypeVar

from .._values import naming, number, whole
from ..errors import InputError
from . import _extension
from ._datetime import from_iso, last_digit_s
from ._recording import MAX_CHANNELS, MAX_PIECES, Capture, Encoding, Recording, file_size

ARCHIVE_SUFFIXES = (".sigmf", ".sigmf.gz", ".sigmf.xz", ".sigmf.zip")
MAX_META_BYTES = 32 << 20

_META, _DATA = ".sigmf-meta", ".sigmf-data"
_DATATYPE = re.compile(r"([cr])(f32|f64|[iu](?:8|16|32))(?:_([lb])e)?")
_Opener = Callable[[], AbstractContextManager[IO[bytes]]]
T = TypeVar("T")
_log = logging.getLogger(__name__)


def pair(path: Path) -> tuple[Path, Path]:
    """Return the metadata and data files that go with either, or with their common stem."""
    if path.suffix.lower() not in (_META, _DATA):
        return Path(f"{path}{_META}"), Path(f"{path}{_DATA}")
    meta, data = (_META.upper(), _DATA.upper()) if path.suffix.isupper() else (_META, _DATA)
    return path.with_suffix(meta), path.with_suffix(data)


def partial_pair(meta_path: Path, attempt: int = 1) -> tuple[Path, Path]:
    """Return the names of a recording that has not replaced the one at ``meta_path`` yet."""
    return pair(meta_path.with_suffix(".partial" + (f"-{attempt}" if attempt > 1 else "")))


def read_pair(path: Path) -> Recording:
    meta_path, data_path = pair(path)
    file_size(meta_path)
    with meta_path.open("rb") as file, naming(meta_path):
        meta = _parse(file)
        if dataset := meta["global"].get("core:dataset"):
            named = meta_path.parent / Path(str(dataset).replace("\0", "")).name
            if named.exists() or not data_path.exists():
                data_path = named
            else:
                _log.warning("%s: there is no %s, so reading %s", meta_path, named, data_path)
        if (newer := partial_pair(meta_path)[0]).exists():
            _log.warning("%s was to be replaced by %s, which was not finished", meta_path, newer)
        if not data_path.exists():
            raise InputError(f"its samples are missing: there is no {data_path}")
        return _describe(meta_path, meta, file_size(data_path), lambda: data_path.open("rb"))


def read_archive(path: Path) -> Recording:
    file_size(path)
    with naming(path), _archive(path) as (sizes, open_member):
        names = [name for name in sizes if name.endswith(_META) and "/._" not in f"/{name}"]
        if len(names) != 1:
            raise InputError(f"holds {len(names)} recordings, not one; unpack it and name one")
        data_name = names[0].removesuffix(_META) + _DATA
        if data_name not in sizes:
            raise InputError(f"its samples are missing: it holds no {data_name}")
        with open_member(names[0]) as file:
            meta = _parse(file)

        @contextmanager
        def open_data() -> Iterator[IO[bytes]]:
            with _archive(path) as (_, reopen), reopen(data_name) as data:
                yield data

        return _describe(path, meta, sizes[data_name], open_data)


@contextmanager
def _archive(path: Path) -> Iterator[tuple[dict[str, int], Callable[[str], Any]]]:
    """Yield the sizes of an archive's files, and a way to open one without unpacking it."""
    if path.suffix.lower() == ".zip":
        with zipfile.ZipFile(path) as zipped:
            if any(entry.flag_bits & 1 for entry in zipped.infolist()):
                raise InputError("the archive is encrypted; unpack it first")
            yield {entry.filename: entry.file_size for entry in zipped.infolist()}, zipped.open
    else:
        with tarfile.open(path) as tar:
            members = {m.name: m for m in itertools.islice(tar, MAX_PIECES) if m.isfile()}
            sizes = {name: member.size for name, member in members.items()}
            yield sizes, lambda name: tar.extractfile(members[name])


def _parse(file: IO[bytes]) -> dict[str, Any]:
    text = file.read(MAX_META_BYTES + 1)
    if len(text) > MAX_META_BYTES:
        raise InputError(f"the metadata is larger than the limit of {MAX_META_BYTES >> 20} MiB")
    try:
        # A description in some old code page must not hide the samples.
        meta = json.loads(text.decode(json.detect_encoding(text), "replace"))
    except (ValueError, RecursionError) as error:
        raise InputError(f"not JSON: {error}") from None
    if not isinstance(meta, dict) or not isinstance(meta.get("global"), dict):
        raise InputError('not SigMF: it has no "global" object')
    return meta


def _field(table: dict[str, Any], key: str, read: Callable[..., T], *args: Any) -> T | None:
    with naming(key):
        return None if table.get(key) is None else read(table[key], *args)


def _describe(path: Path, meta: dict[str, Any], data_bytes: int, open_data: _Opener) -> Recording:
    top = meta["global"]
    encoding = _encoding(top.get("core:datatype"))
    channels = _field(top, "core:num_channels", whole, 1, MAX_CHANNELS) or 1
    end = data_bytes - (_field(top, "core:trailing_bytes", whole, 0, data_bytes) or 0)
    device = _field(top, "core:hw", str)
    captures = tuple(_captures(meta, 2 * encoding.size * channels, end))
    stated = any(capture.clock_offset_s is not None for capture in captures)
    if device and device.endswith(_extension.CORRECTED) and not stated:  # As release 1.0 wrote it.
        captures = tuple(capture._replace(clock_offset_s=0.0) for capture in captures)
    return Recording(
        path=path,
        sample_rate=_field(top, "core:sample_rate", number, "S/s", 1e-3, 1e12),
        channels=channels,
        device=device,
        link=_extension.read_link(path, top),
        site=_field(top, _extension.SITE, str),
        _encoding=encoding,
        _captures=captures,
        _open=open_data,
        _date_step_s=0.0 if _extension.is_declared(top) else _date_step_s(meta),
        _sha512=_field(top, "core:sha512", str),
    )


def _date_step_s(meta: dict[str, Any]) -> float:
    """Recorders may drop the zeros at the end of a date, so the longest one tells."""
    dates = (table.get("core:datetime") for table in meta.get("captures") or ())
    return min(map(last_digit_s, filter(None, dates)), default=0.0)


def _encoding(datatype: object) -> Encoding:
    if not (match := _DATATYPE.fullmatch(str(datatype).lower())):
        raise InputError(f"core:datatype: {str(datatype)[:60]!r} is not a SigMF datatype")
    if match[1] == "r":
        raise InputError(f"not complex samples: {datatype} is real-valued")
    encoding = Encoding(match[2][0], int(match[2][1:]) // 8, ">" if match[3] == "b" else "<")
    if encoding.size > 1 and not match[3]:
        raise InputError(f"core:datatype: {datatype} does not tell the byte order; add _le or _be")
    return encoding


def _captures(meta: dict[str, Any], sample_bytes: int, end: int) -> Iterator[Capture]:
    tables = meta.get("captures") or [{}]
    if not isinstance(tables, list) or not all(isinstance(table, dict) for table in tables):
        raise InputError("captures: not a list of objects")
    if len(tables) > MAX_PIECES:
        raise InputError(f"captures: more than the limit of {MAX_PIECES}")
    starts = [_field(table, "core:sample_start", whole, 0) or 0 for table in tables]
    if starts != sorted(starts):
        raise InputError("captures: not in the order of their core:sample_start")
    # Part of a split recording counts from core:offset, though some recorders count from 0.
    offset = _field(meta["global"], "core:offset", whole, 0) or 0
    if starts[0] >= offset:
        starts = [start - offset for start in starts]
    if tables[0].get("core:global_index") is None:  # SigMF's default; later ones follow on.
        tables = [
            tables[0] | {"core:global_index": tables[0].get("core:sample_start") or 0},
            *tables[1:],
        ]
    headers = 0
    for table, start, stop in zip(tables, starts, [*starts[1:], None], strict=True):
        headers += _field(table, "core:header_bytes", whole, 0) or 0
        first = headers + start * sample_bytes
        last = end if stop is None else headers + stop * sample_bytes
        if not first <= last <= end:
            raise InputError("the data file is shorter than its captures say")
        yield Capture(
            ((first, last - first),),
            _field(table, "core:datetime", from_iso),
            _field(table, "core:frequency", number, "Hz"),
            _field(table, "core:global_index", whole, 0),
            _field(table, _extension.CLOCK_OFFSET, number, "s"),
        )
