# SPDX-License-Identifier: GPL-3.0-or-later
"""Where the samples of a recording lie, whatever its format, and reading them piece by piece."""

from __future__ import annotations

import dataclasses
import functools
import hashlib
import logging
import lzma
import tarfile
import zipfile
import zlib
from collections.abc import Callable
from contextlib import AbstractContextManager
from pathlib import Path
from typing import IO, NamedTuple

import numpy as np

from ..bindings._blocks import scale_integers
from ..errors import InputError
from ..link import Link, Time
from ._pipe import Pipe

MAX_CHANNELS = 64
MAX_PIECES = 100_000
"""The most captures in a SigMF file, or chunks in a WAV file."""
DAMAGE = (EOFError, OSError, lzma.LZMAError, tarfile.TarError, zipfile.BadZipFile, zlib.error)
"""What reading a damaged file or archive raises."""

_log = logging.getLogger(__name__)


class Encoding(NamedTuple):
    """How one part, I or Q, of a sample is stored."""

    kind: str  # NumPy's letter: f, i or u.
    size: int
    order: str = "<"

    def decode(self, data: bytes | memoryview, samples: np.ndarray | None = None) -> np.ndarray:
        """Return complex samples, with the integers' full scale at 1, in ``samples`` if given."""
        if self.size == 3:
            widened = np.zeros((len(data) // 3, 4), np.uint8)
            widened[:, 1:] = np.frombuffer(data, np.uint8).reshape(-1, 3)
            return Encoding("i", 4).decode(widened.ravel().data, samples)
        stored = np.frombuffer(data, f"{self.order}{self.kind}{self.size}")
        if samples is None:
            samples = np.empty(len(stored) // 2, np.complex64)
        parts, half_scale = samples.view(np.float32), 2.0 ** (8 * self.size - 1)
        if self.kind == "i" and self.size <= 2 and stored.dtype.isnative:
            scale_integers(stored, parts)
            return samples
        with np.errstate(over="ignore", invalid="ignore"):
            parts[:] = stored
        if self.kind == "u":
            parts -= np.float32(half_scale - 0.5)
        if self.kind != "f":
            parts *= np.float32(1 / half_scale)
        return samples


RAW_FORMATS = {
    "cf32": Encoding("f", 4),
    "cs16": Encoding("i", 2),
    "cs8": Encoding("i", 1),
    "cu8": Encoding("u", 1),
}


class Origins(NamedTuple):
    """Where a recording states each thing, as in "from its name"."""

    sample_rate: str = "its metadata"
    frequency: str = "its metadata"
    time: str = "its metadata"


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
    site: str | None = None
    """The one of that link's several sites whose antennas the channels are."""
    _encoding: Encoding
    _captures: tuple[Capture, ...]
    _open: Callable[[], AbstractContextManager[IO[bytes]]]
    _origins: Origins = dataclasses.field(default_factory=Origins)
    _raw: bool = False  # Nothing but its name or a flag tells its format.
    _pipe: Pipe | None = None
    _date_step_s: float = 0.0  # What its dates are rounded to; 0 if they are exact.
    _sha512: str | None = None

    def __post_init__(self) -> None:
        extents = (extent for capture in self._captures for extent in capture.extents)
        if not self._pipe and any(size % self._sample_bytes for _, size in extents):
            _log.warning("%s ends in the middle of a sample; it may be cut short", self.path)

    @property
    def start_time(self) -> Time | None:
        """The time of the first sample."""
        return self._captures[0].start_time

    @functools.cached_property
    def clock_corrected(self) -> bool:
        """Whether a clock calibration has corrected the times, or some of them, already."""
        return any(capture.clock_offset_s is not None for capture in self._captures)

    @property
    def samples(self) -> int:
        """The number of samples on each channel; 0 for a pipe, which does not tell."""
        return 0 if self._pipe else sum(map(self._length, self._captures))

    @property
    def _timed(self) -> bool:
        """Whether its start is not just the date on some computer's clock."""
        return self.start_time is not None and self._origins.time == Origins().time

    @functools.cached_property
    def _intact(self) -> bool:
        """Whether the samples have their stated SHA-512, which takes reading them all."""
        if self._sha512 is None:
            return True
        if self.samples * self._sample_bytes > 1 << 29:
            _log.info("%s: checking core:sha512", self.path)
        digest = hashlib.sha512()
        with self._open() as file:
            while data := file.read(1 << 20):
                digest.update(data)
        return digest.hexdigest() == self._sha512.strip().lower()

    @property
    def _sample_bytes(self) -> int:
        return 2 * self._encoding.size * self.channels

    def _length(self, capture: Capture) -> int:
        return sum(size // self._sample_bytes for _, size in capture.extents)


def file_size(path: Path) -> int:
    """Return the size of a regular file, or say why it cannot be read."""
    try:
        size = path.stat().st_size
    except OSError as error:
        raise InputError(f"{path}: {error.strerror}") from None
    if not path.is_file():
        raise InputError(f"{path}: not a regular file")
    return size
