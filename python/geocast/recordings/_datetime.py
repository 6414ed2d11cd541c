# SPDX-License-Identifier: GPL-3.0-or-later
"""SigMF's dates to the picosecond. Python's datetime keeps microseconds, which is 300 m."""

from __future__ import annotations

import re
from datetime import datetime, timedelta, timezone

from .._compat import parse_datetime
from ..errors import InputError
from ..link import Time

_EPOCH = datetime(1970, 1, 1, tzinfo=timezone.utc)
_DATE = re.compile(
    r"(\d{4}-\d\d-\d\d[T ]\d\d:\d\d):([0-5]\d|60)(?:[.,](\d+))?(Z|[-+]\d\d:?\d\d)?", re.ASCII
)


def to_iso(time: Time) -> str:
    seconds, picoseconds = divmod(time.seconds * 10**12 + round(time.fraction * 1e12), 10**12)
    return f"{_EPOCH + timedelta(seconds=seconds):%Y-%m-%dT%H:%M:%S}.{picoseconds:012d}Z"


def last_digit_s(text: object) -> float:
    """Return what the last digit of a date stands for."""
    match = _DATE.fullmatch(str(text).strip().upper())
    return 10.0 ** -len(match[3][:15]) if match and match[3] else 1.0


def from_calendar(*fields: int, local: bool = False) -> Time | None:
    """Return the time of a year, month, day, hour, minute and second, if there is one."""
    try:
        moment = datetime(*fields, tzinfo=None if local else timezone.utc)  # type: ignore[misc, arg-type]
        return Time(round(moment.timestamp())) if 1970 <= moment.year < 2200 else None
    except (ValueError, OverflowError):
        return None


def from_iso(text: object) -> Time:
    """Read an RFC 3339 date; one without a zone is taken as UTC."""
    try:
        if not (match := _DATE.fullmatch(str(text).strip().upper())):
            raise ValueError
        minute = parse_datetime(match[1] + (match[4] or "Z"))
    except ValueError:
        raise InputError(f"{str(text)[:60]!r} is not a date like 2030-01-31T12:00:00.5Z") from None
    seconds = (minute - _EPOCH) // timedelta(seconds=1) + int(match[2])
    return Time(seconds).plus(float(f"0.{match[3] or 0}"))
