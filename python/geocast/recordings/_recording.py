# SPDX-License-Identifier: GPL-3.0-or-later
"""Where the samples of a recording lie, whatever its format, and reading them piece by piece."""

from __future__ import annotations

import dataclasses
import logging
import lzma
import tarfile
import zipfile
import zlib
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager
from pathlib import Path
from typing import IO, NamedTuple

import numpy as np

from ..errors import InputError
from ..link import Link, Time

MAX_CHANNELS = 64
MAX_PIECES = 100_000
"""The most captures in a SigMF file, or chunks in a WAV file."""
DAMAGE = (EOFError, OSError, lzma.LZMAError, tarfile.TarError, zipfile.BadZipFile, zlib.error)
"""What reading a damaged file or archive raises."""

_BLOCK_BYTES = 1 << 20
_log = logging.getLogger(__name__)


class Encoding(NamedTuple):
    """How one part, I or Q, of a sample is stored."""

    kind: str  # NumPy's letter: f, i or u.
    size: int
    order: str = "<"

    def decode(self, data: bytes) -> np.ndarray:
        """Return complex samples, with the integers' full scale at 1."""
        if self.size == 3:
            widened = np.zeros((len(data) // 3, 4), np.uint8)
            widened[:, 1:] = np.frombuffer(data, np.uint8).reshape(-1, 3)
            return Encoding("i", 4).decode(widened.tobytes())
        parts = np.frombuffer(data, f"{self.order}{self.kind}{self.size}")
        half_scale = 2.0 ** (8 * self.size - 1)
        if self.kind == "u":
            parts = parts - (half_scale - 0.5)
        with np.errstate(over="ignore", invalid="ignore"):
            parts = parts.astype(np.float32, copy=False)
        return (parts if self.kind == "f" else parts * np.float32(1 / half_scale)).view(
            np.complex64
        )


class Capture(NamedTuple):
    """A run of samples without a gap."""

    extents: tuple[tuple[int, int], ...]  # First byte and number of bytes.
    start_time: Time | None = None
    frequency_hz: float | None = None
    global_index: int | None = None  # Counts the samples that were lost, too.
    clock_offset_s: float | None = None  # What was taken off the time, if it is corrected.


@dataclasses.dataclass(frozen=True, kw_only=True)
class Recording:
    """What a file says of its samples. None stands for whatever it leaves unsaid."""

    path: Path
    sample_rate: float | None = None
    channels: int = 1
    device: str | None = None
    link: Link | None = None
    """The link that gr-geocast wrote the recording with."""
    _encoding: Encoding
    _captures: tuple[Capture, ...]
    _open: Callable[[], AbstractContextManager[IO[bytes]]]

    def __post_init__(self) -> None:
        extents = (extent for capture in self._captures for extent in capture.extents)
        if any(size % self._sample_bytes for _, size in extents):
            _log.warning("%s ends in the middle of a sample; it may be cut short", self.path)

    @property
    def start_time(self) -> Time | None:
        """The time of the first sample."""
        return self._captures[0].start_time

    @property
    def clock_corrected(self) -> bool:
        """Whether a clock calibration has corrected the times, or some of them, already."""
        return any(capture.clock_offset_s is not None for capture in self._captures)

    @property
    def samples(self) -> int:
        """The number of samples on each channel."""
        return sum(map(self._length, self._captures))

    @property
    def _sample_bytes(self) -> int:
        return 2 * self._encoding.size * self.channels

    def _length(self, capture: Capture) -> int:
        return sum(size // self._sample_bytes for _, size in capture.extents)

    def _blocks(self, file: IO[bytes], capture: Capture) -> Iterator[np.ndarray]:
        """Yield the capture in arrays of samples by channels."""
        step = _BLOCK_BYTES - _BLOCK_BYTES % self._sample_bytes
        for start, size in capture.extents:
            file.seek(start)
            left = size - size % self._sample_bytes
            while left:
                data = file.read(min(step, left))
                if len(data) < min(step, left):
                    raise InputError(f"{self.path}: became shorter while it was being read")
                left -= len(data)
                yield self._encoding.decode(data).reshape(-1, self.channels)


def file_size(path: Path) -> int:
    """Return the size of a regular file, or say why it cannot be read."""
    try:
        size = path.stat().st_size
    except OSError as error:
        raise InputError(f"{path}: {error.strerror}") from None
    if not path.is_file():
        raise InputError(f"{path}: not a regular file")
    return size
