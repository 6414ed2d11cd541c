# SPDX-License-Identifier: GPL-3.0-or-later
"""What Python 3.10 lacks. Nothing else in the package asks for Python's version."""

from __future__ import annotations

import importlib
import re
import sys
from datetime import datetime
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from typing_extensions import Self
else:
    Self = Any

__all__ = ["TOML_LIBRARY", "Self", "parse_datetime", "parse_toml"]

TOML_LIBRARY = "tomllib" if sys.version_info >= (3, 11) else "tomli"

_DATETIME = re.compile(
    r"(\d{4})-?(\d\d)-?(\d\d)"
    r"(?:.(\d\d)(?::?(\d\d)(?::?(\d\d)(?:[.,](\d+))?)?)?(?:(Z)|([-+]\d\d):?(\d\d)?)?)?",
    re.ASCII,
)


def parse_toml(text: str) -> dict[str, Any]:
    """The library loads only now, so that ``geocast doctor`` can say that it is missing."""
    return importlib.import_module(TOML_LIBRARY).loads(text)


def parse_datetime(text: str) -> datetime:
    """Read an ISO 8601 date, or raise ValueError.

    In Python 3.10, ``datetime.fromisoformat`` reads only what ``isoformat`` writes: not even a Z.
    """
    return datetime.fromisoformat(_as_isoformat_writes(text))


def _as_isoformat_writes(text: str) -> str:
    if not (match := _DATETIME.fullmatch(text)):
        return text
    year, month, day, hour, minute, second, fraction = match.groups("00")[:7]
    zone = "+00:00" if match[8] else f"{match[9]}:{match[10] or '00'}" if match[9] else ""
    return f"{year}-{month}-{day}T{hour}:{minute}:{second}.{fraction[:6]:0<6}{zone}"
