# SPDX-License-Identifier: GPL-3.0-or-later
"""What a calibration holds, and its files."""

from __future__ import annotations

import dataclasses
import json
import logging
from collections.abc import Callable, Mapping
from datetime import datetime, timedelta, timezone
from pathlib import Path
from typing import Any, ClassVar

import numpy as np

from .._compat import Self, parse_datetime
from .._files import read_toml, write_text
from .._values import choice, items, naming, number, versioned, whole
from ..errors import InputError
from ..link import Link, Position
from ..link.keys import KEYS, MAX_ANTENNAS

FILE_VERSION = 1
MAX_GAIN_DB = 20.0
MAX_DELAY_S = 1e-3
_log = logging.getLogger(__name__)


def _text(value: object) -> str:
    if not isinstance(value, str) or len(value) > 1000:
        raise InputError("must be text in quotes, of at most 1000 characters")
    return value.strip()


def _date(value: object) -> datetime:
    try:
        date = value if isinstance(value, datetime) else parse_datetime(str(value).upper())
        return date.replace(tzinfo=date.tzinfo or timezone.utc).astimezone(timezone.utc)
    except (ValueError, OverflowError):
        raise InputError(f"{str(value)[:60]!r} is not a date like 2030-01-31T12:00:00Z") from None


def _each(unit: str, low: float, high: float) -> Callable[[object], tuple[float, ...]]:
    def read(value: object) -> tuple[float, ...]:
        if not 2 <= len(values := items(value)) <= MAX_ANTENNAS:
            raise InputError(f"needs a value for each of 2 to {MAX_ANTENNAS} antennas")
        return tuple(number(item, unit, low, high) for item in values)

    return read


_READERS: dict[str, Callable[[Any], Any]] = {
    "device": _text,
    "carrier": KEYS["carrier"].read,
    "time": _date,
    "position": Position.parse,
    "frames": lambda v: whole(v, 1),
    "run": lambda v: _text(v).lower(),
    "gains_db": _each("dB", -MAX_GAIN_DB, MAX_GAIN_DB),
    "phases_deg": _each("deg", -360, 360),
    "delays_s": _each("s", -MAX_DELAY_S, MAX_DELAY_S),
    "gain_uncertainties_db": _each("dB", 0, np.inf),
    "phase_uncertainties_deg": _each("deg", 0, np.inf),
    "delay_uncertainties_s": _each("s", 0, np.inf),
    "transmitter": _text,
    "reference": lambda v: _text(v).lower(),
    "sample_rate": lambda v: number(v, "S/s", 1),
    "offset_s": lambda v: number(v, "s", -1, 1),
    "offset_uncertainty_s": lambda v: number(v, "s", 0),
}


@dataclasses.dataclass(frozen=True, kw_only=True)
class _Calibration:
    _KIND: ClassVar[str]
    _LIFETIME: ClassVar[timedelta]

    device: str
    carrier: float
    time: datetime
    position: Position
    frames: int

    def __post_init__(self) -> None:
        for field in dataclasses.fields(self):
            with naming(field.name.replace("_", "-")):
                value = _READERS[field.name](getattr(self, field.name))
            object.__setattr__(self, field.name, value)

    @classmethod
    def load(cls, path: str | Path) -> Self:
        """Read a calibration file."""
        table = read_toml(path)
        with naming(path):
            return cls.from_dict(table)

    def save(self, path: str | Path) -> None:
        """Write the file atomically, so that a running transmitter never sees half of it."""
        lines = (
            f"{key.replace('_', '-')} = {json.dumps(value, ensure_ascii=False)}\n"
            for key, value in self.to_dict().items()
        )
        write_text(path, "".join(lines))

    @classmethod
    def from_dict(cls, table: Mapping[str, Any]) -> Self:
        """Read the keys of a file, or of a message."""
        spelt = versioned(
            table, ["kind", *(key.replace("_", "-") for key in _READERS)], FILE_VERSION
        )
        given = {key.replace("-", "_"): value for key, value in spelt.items()}
        kind = choice(given.pop("kind", cls._KIND), ("array", "clock"), "kind")
        if kind != cls._KIND:
            raise InputError(f"calibrates the {kind}; this needs the {cls._KIND}'s calibration")
        fields = dataclasses.fields(cls)
        names = {field.name for field in fields}
        optional = {field.name for field in fields if field.default is not dataclasses.MISSING}
        for name in sorted((names ^ set(given)) - optional):
            cause = "missing" if name in names else f"not a key of the {kind}'s calibration"
            raise InputError(f"{name.replace('_', '-')}: {cause}")
        return cls(**given)

    def to_dict(self) -> dict[str, Any]:
        """Return the keys of the file, as text, numbers and tuples."""
        values = dataclasses.asdict(self) | {
            "time": f"{self.time:%Y-%m-%dT%H:%M:%SZ}",
            "position": tuple(self.position),
        }
        return {"version": FILE_VERSION, "kind": self._KIND} | values

    def _is_old(self) -> bool:
        return datetime.now(timezone.utc) - self.time > self._LIFETIME

    def _warn_of_age(self) -> None:
        hours = (datetime.now(timezone.utc) - self.time) / timedelta(hours=1)
        _log.warning(
            "the %s's calibration is %.0f h old and may have drifted; calibrate again",
            self._KIND,
            hours,
        )

    def _check_origin(self, link: Link, device: str | None) -> None:
        if device is not None and self.device.lower() != device.lower():
            raise InputError(f"measured for {self.device!r}, and this is {device!r}")
        if abs(self.carrier - link.carrier) > 1:
            raise InputError(
                f"measured at {self.carrier / 1e6:.9g} MHz, not at {link.carrier / 1e6:.9g}"
            )


@dataclasses.dataclass(frozen=True, kw_only=True)
class ArrayCalibration(_Calibration):
    """Each transmit chain relative to antenna 0's, with standard uncertainties.

    It holds for one ``run`` of the transmitter, since every start and tune scrambles the phases.
    """

    _KIND = "array"
    _LIFETIME = timedelta(hours=1)

    run: str
    gains_db: tuple[float, ...]
    phases_deg: tuple[float, ...]
    delays_s: tuple[float, ...]
    gain_uncertainties_db: tuple[float, ...]
    phase_uncertainties_deg: tuple[float, ...]
    delay_uncertainties_s: tuple[float, ...]

    def __post_init__(self) -> None:
        super().__post_init__()
        for name, value in vars(self).items():
            if name != "position" and isinstance(value, tuple) and len(value) != len(self.gains_db):
                raise InputError(
                    f"{name.replace('_', '-')}: {len(value)} values for {len(self.gains_db)} gains"
                )

    @property
    def gains(self) -> np.ndarray:
        """The complex gain of each chain."""
        return 10 ** (np.array(self.gains_db) / 20) * np.exp(1j * np.radians(self.phases_deg))

    def _check(self, link: Link, device: str, run: str) -> None:
        self._check_origin(link, device)
        if len(self.gains_db) != link.antennas:
            raise InputError(f"measured for {len(self.gains_db)} antennas, not {link.antennas}")
        if self.run != run:
            raise InputError(
                "stale: the transmitter has restarted or changed its gain since, which changes "
                "its phases; calibrate again while it runs"
            )


@dataclasses.dataclass(frozen=True, kw_only=True)
class ClockCalibration(_Calibration):
    """How far a receiver's clock is ahead of a transmitter's, both radios' own delays included.

    ``run`` is the transmitter's, where it is known.
    """

    _KIND = "clock"
    _LIFETIME = timedelta(days=1)

    transmitter: str
    reference: str
    sample_rate: float
    offset_s: float
    offset_uncertainty_s: float
    run: str = ""

    def _check(self, link: Link, device: str | None, reference: str | None) -> None:
        """Refuse another receiver's calibration. A recording may not know device and reference."""
        self._check_origin(link, device)
        if abs(self.sample_rate / link.sample_rate - 1) > 1e-9:
            raise InputError(
                f"measured at {self.sample_rate:.9g} S/s, not at {link.sample_rate:.9g}; a radio's "
                "delay changes with its rate"
            )
        if reference is not None and self.reference not in (reference, "unknown"):
            raise InputError(f"measured with the {self.reference} reference, not the {reference}")
        if reference is not None and self.reference == "unknown":
            _log.warning(
                "the clock was calibrated from a recording; that holds only if it was made with "
                "the %s reference",
                reference,
            )
        if self._is_old():
            self._warn_of_age()


def recording_offset_s(
    calibration: ClockCalibration | str | Path, link: Link, device: str | None
) -> float:
    """Return the clock offset for a recording by ``device``, refusing a foreign calibration."""
    name = "the calibration" if isinstance(calibration, ClockCalibration) else str(calibration)
    if not isinstance(calibration, ClockCalibration):
        calibration = ClockCalibration.load(calibration)
    with naming(name):
        calibration._check(link, device, None)
    if device is None:
        _log.warning("the recording names no device; %s is for %s", name, calibration.device)
    return calibration.offset_s
