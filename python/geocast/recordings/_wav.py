# SPDX-License-Identifier: GPL-3.0-or-later
"""Stereo WAV and RF64, with I on the left and Q on the right.

The standard library and SciPy stop at one ``data`` chunk, and a KiwiSDR writes hundreds.
"""

from __future__ import annotations

import logging
import re
import struct
from collections.abc import Iterator
from pathlib import Path
from typing import IO

from .._values import naming
from ..errors import InputError
from . import _names
from ._datetime import from_calendar
from ._recording import MAX_PIECES, Capture, Encoding, Origins, Recording, file_size

AUXI = "its auxi chunk"

_PCM, _FLOAT, _EXTENSIBLE = 1, 3, 0xFFFE
_ENCODINGS = {
    (_PCM, 8): Encoding("u", 1),
    (_PCM, 16): Encoding("i", 2),
    (_PCM, 24): Encoding("i", 3),
    (_PCM, 32): Encoding("i", 4),
    (_FLOAT, 32): Encoding("f", 4),
    (_FLOAT, 64): Encoding("f", 8),
}
_UNKNOWN_SIZE = 0xFFFFFFFF
_WRAP = 1 << 32
_PADDING_BYTES = 1 << 16
_CHUNK_NAME = re.compile(rb"[A-Za-z_][A-Za-z0-9_ ]{3}")
# The start and the stop, each as Windows' SYSTEMTIME; the centre frequency; the converter's rate.
_AUXI = struct.Struct("<8H16xII")
_log = logging.getLogger(__name__)


def read(path: Path) -> Recording:
    end = file_size(path)
    header, auxi, extents = b"", b"", []
    with path.open("rb") as file, naming(path):
        for name, start, size in _chunks(path, file, end):
            file.seek(start)
            if name == b"fmt ":
                header = file.read(min(size, 40))
            elif name == b"auxi":
                auxi = file.read(min(size, _AUXI.size))
            elif name == b"data":
                if start + size > end:
                    _log.warning("%s is cut short by %d bytes", path, start + size - end)
                extents.append((start, min(size, end - start)))
        if len(header) < 16 or not extents:
            raise InputError(f"has no {'fmt' if extents else 'data'} chunk")
        encoding, sample_rate = _format(header)
        inside, named = _read_auxi(auxi), _names.read(path.name)
        rate_from = inside if inside.sample_rate else named
        if not (sample_rate or rate_from.sample_rate):
            raise InputError("its sample rate is 0")
    frequency_from = inside if inside.frequency_hz else named
    time_from = inside if inside.start_time else named
    return Recording(
        path=path,
        sample_rate=sample_rate or rate_from.sample_rate,
        _encoding=encoding,
        _captures=(Capture(tuple(extents), time_from.start_time, frequency_from.frequency_hz),),
        _open=lambda: path.open("rb"),
        _origins=Origins(
            "its header" if sample_rate else rate_from.origin,
            frequency_from.origin,
            time_from.origin,
        ),
    )


def _read_auxi(data: bytes) -> _names.Stated:
    """SpectraVue's chunk, which HDSDR, SDR# and SDRangel write too. Others put text there."""
    if len(data) < _AUXI.size:
        return _names.Stated(AUXI)
    year, month, _, day, hour, minute, second, milliseconds, centre_hz, rate = _AUXI.unpack(data)
    time = from_calendar(year, month, day, hour, minute, second)
    if year and not time:
        return _names.Stated(AUXI)
    time = time and time.plus(milliseconds / 1e3)
    return _names.Stated(AUXI, float(rate) or None, float(centre_hz) or None, time)


def _chunks(path: Path, file: IO[bytes], end: int) -> Iterator[tuple[bytes, int, int]]:
    """Yield each chunk's name, first byte and size."""
    riff = file.read(12)
    if riff[:4] not in (b"RIFF", b"RF64", b"BW64") or riff[8:] != b"WAVE":
        raise InputError("not a little-endian WAV file")
    place, long_size, stated_end = 12, 0, 8 + int.from_bytes(riff[4:8], "little")
    for _ in range(MAX_PIECES):
        if place + 8 > end:
            return
        file.seek(place)
        name, size = struct.unpack("<4sI", file.read(8))
        start = place + 8
        if not all(32 <= letter < 127 for letter in name):
            if place >= stated_end:  # Padding, or whatever else was put after the file.
                return
            raise InputError(f"the chunk at byte {place} is damaged")
        if name == b"ds64":
            stated_end, long_size = struct.unpack("<QQ", file.read(16).ljust(16, b"\0"))
            stated_end += 8
        # A recorder that was killed, or wrote to a pipe, never filled in the size.
        if name == b"data" and size in (0, _UNKNOWN_SIZE):
            size = long_size or end - start
        elif name == b"data" and (true_size := _true_size(file, start, size, stated_end, end)):
            _log.warning("%s holds more than its header says; reading on to its end", path)
            size = true_size
        yield name, start, size
        place = start + size + size % 2
    raise InputError(f"has more than the limit of {MAX_PIECES} chunks")


def _true_size(file: IO[bytes], start: int, size: int, stated_end: int, end: int) -> int | None:
    """Return the size of a data chunk, if the samples go on beyond the stated one.

    The size has 32 bits, so at 4 GiB recorders let it wrap, or hold it near 2 or 4 GiB. One that
    was killed leaves the size that it wrote last.
    """

    def ends_at(place: int) -> bool:
        file.seek(place + place % 2)
        rest = file.read(8 if end - place > _PADDING_BYTES else _PADDING_BYTES)
        if len(rest) < 8 or (end - place <= _PADDING_BYTES and not any(rest)):
            return True
        fits = rest[:4] == b"data" or place + 8 + int.from_bytes(rest[4:8], "little") <= end
        return fits and bool(_CHUNK_NAME.fullmatch(rest[:4]))

    rest = end - start - size
    if rest <= 0 or ends_at(start + size):
        return None
    if rest >= _WRAP and ends_at(end - rest % _WRAP):
        return end - start - rest % _WRAP
    return end - start if end > _WRAP // 2 or stated_end <= start + size + 1 else None


def _format(header: bytes) -> tuple[Encoding, float]:
    code, channels, sample_rate, _, _, bits = struct.unpack_from("<HHIIHH", header)
    if code == _EXTENSIBLE:
        code = int.from_bytes(header[24:26], "little")
    if channels != 2:
        raise InputError(f"not complex samples: I and Q need 2 channels, and it has {channels}")
    if (code, bits) not in _ENCODINGS:
        raise InputError(f"WAV encoding {code} with {bits} bits is neither plain PCM nor float")
    return _ENCODINGS[code, bits], float(sample_rate)
