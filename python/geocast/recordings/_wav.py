# SPDX-License-Identifier: GPL-3.0-or-later
"""Stereo WAV and RF64, with I on the left and Q on the right.

The standard library and SciPy stop at one ``data`` chunk, and a KiwiSDR writes hundreds.
"""

from __future__ import annotations

import logging
import struct
from collections.abc import Iterator
from pathlib import Path
from typing import IO

from .._values import naming
from ..errors import InputError
from ._recording import MAX_PIECES, Capture, Encoding, Recording, file_size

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
_log = logging.getLogger(__name__)


def read(path: Path) -> Recording:
    end = file_size(path)
    header, extents = b"", []
    with path.open("rb") as file, naming(path):
        for name, start, size in _chunks(file, end):
            if name == b"fmt ":
                header = file.read(min(size, 40))
            elif name == b"data":
                if start + size > end:
                    _log.warning("%s is cut short by %d bytes", path, start + size - end)
                extents.append((start, min(size, end - start)))
        if len(header) < 16 or not extents:
            raise InputError(f"has no {'fmt' if extents else 'data'} chunk")
        encoding, sample_rate = _format(header)
    return Recording(
        path=path,
        sample_rate=sample_rate,
        _encoding=encoding,
        _captures=(Capture(tuple(extents)),),
        _open=lambda: path.open("rb"),
    )


def _chunks(file: IO[bytes], end: int) -> Iterator[tuple[bytes, int, int]]:
    """Yield each chunk's name, first byte and size, with the file at that byte."""
    riff = file.read(12)
    if riff[:4] not in (b"RIFF", b"RF64", b"BW64") or riff[8:] != b"WAVE":
        raise InputError("not a little-endian WAV file")
    place, long_size = 12, 0
    for _ in range(MAX_PIECES):
        if place + 8 > end:
            return
        file.seek(place)
        name, size = struct.unpack("<4sI", file.read(8))
        start = place + 8
        if not all(32 <= letter < 127 for letter in name):
            raise InputError(f"the chunk at byte {place} is damaged")
        if name == b"ds64":
            long_size = int.from_bytes(file.read(16)[8:], "little")
        # A recorder that was killed, or wrote to a pipe, never filled in the size.
        if name == b"data" and size in (0, _UNKNOWN_SIZE):
            size = long_size or end - start
        yield name, start, size
        place = start + size + size % 2
    raise InputError(f"has more than the limit of {MAX_PIECES} chunks")


def _format(header: bytes) -> tuple[Encoding, float]:
    code, channels, sample_rate, _, _, bits = struct.unpack_from("<HHIIHH", header)
    if code == _EXTENSIBLE:
        code = int.from_bytes(header[24:26], "little")
    if channels != 2:
        raise InputError(f"not complex samples: I and Q need 2 channels, and it has {channels}")
    if (code, bits) not in _ENCODINGS:
        raise InputError(f"WAV encoding {code} with {bits} bits is neither plain PCM nor float")
    if not sample_rate:
        raise InputError("its sample rate is 0")
    return _ENCODINGS[code, bits], float(sample_rate)
