# SPDX-License-Identifier: GPL-3.0-or-later
"""Numbers, names and lists as people type them: ``3.6 GHz``, ``16-QAM``, ``0, 1M, -2M``."""

from __future__ import annotations

import difflib
import math
import numbers
import re
from collections.abc import Collection, Iterable, Iterator, Mapping
from contextlib import contextmanager
from decimal import Decimal
from typing import Any

from ._files import plain_text
from .errors import InputError

_NUMBER = re.compile(r"([-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d{1,4})?)\s*(.*)", re.DOTALL)
_LARGE = {"k": 3, "m": 6, "g": 9}
_SMALL = {"p": -12, "n": -9, "u": -6, "\u00b5": -6, "\u03bc": -6, "m": -3}
# Spellings of each unit, in lower case, and the prefixes it takes. No frequency here is in
# millihertz and no time in megaseconds, so letter case never has to decide.
_UNITS: dict[str, tuple[tuple[str, ...], dict[str, int]]] = {
    "": ((), _LARGE),
    "Hz": (("hz",), _LARGE),
    "Bd": (("baud", "bd", "sym/s", "hz"), _LARGE),
    "S/s": (("s/s", "sps", "hz"), _LARGE),
    "s": (("sec", "s"), _SMALL),
    "m": (("m",), {"k": 3, "c": -2, "m": -3}),
    "m/s": (("m/s",), {}),
    "dB": (("db",), {}),
    "deg": (("degrees", "deg", "\u00b0"), {}),
    "ppm": (("ppm",), {}),
    "wavelengths": (("wavelengths", "\u03bb"), {}),
}


@contextmanager
def naming(subject: object) -> Iterator[None]:
    """Put the name of a file or a key in front of any InputError raised inside."""
    try:
        yield
    except InputError as error:
        raise InputError(f"{subject}: {error}") from None


def decimal(value: object, unit: str = "") -> Decimal:
    """Read a finite number, with an optional prefix and unit, keeping every digit."""
    if isinstance(value, bool) or not isinstance(value, str | numbers.Real | Decimal):
        raise InputError(f"{_shown(value)} is not a number")
    match = _NUMBER.fullmatch(plain_text(str(value)).strip().replace("_", ""))
    if not match:
        raise InputError(f"{_shown(value)} is not a finite number")
    spellings, prefixes = _UNITS[unit]
    suffix = match[2].lower()
    prefix = next((suffix.removesuffix(s) for s in spellings if suffix.endswith(s)), suffix)
    if prefix and prefix not in prefixes:
        hint = "; write decimals with a point" if suffix.startswith(",") else ""
        raise InputError(f"{_shown(value)} is not a number{' of ' + unit if unit else ''}{hint}")
    result = Decimal(match[1]).scaleb(prefixes.get(prefix, 0))
    if not math.isfinite(result):
        raise InputError(f"{_shown(value)} is not a finite number")
    return result


def number(value: object, unit: str = "", low: float = -math.inf, high: float = math.inf) -> float:
    """Read a finite number between ``low`` and ``high``, both included."""
    result = float(decimal(value, unit))
    if not low <= result <= high:
        span = f"at least {low:g}" if high == math.inf else f"from {low:g} to {high:g}"
        raise InputError(f"must be {span}{' ' + unit if unit else ''}, not {result:g}")
    return result


def whole(value: object, low: float = -math.inf, high: float = math.inf) -> int:
    """Read a whole number between ``low`` and ``high``, both included."""
    number(value, "", low, high)
    exact = decimal(value)
    if exact != exact.to_integral_value():
        raise InputError(f"{_shown(value)} is not a whole number")
    return int(exact)


def items(value: object) -> list[Any]:
    """Read a sequence, or text with commas between its items."""
    if isinstance(value, str):
        text = plain_text(value).strip().strip("[]()")
        if re.search(r"\d,0\d\d(?!\d)", text):
            raise InputError(f"{_shown(value)}: commas part the items; write 1000, not 1,000")
        return [item.strip() for item in text.split(",")]
    if isinstance(value, Iterable) and not isinstance(value, Mapping):
        return list(value)
    raise InputError(f"{_shown(value)} is not a list")


def folded(name: object) -> str:
    """Return a name without its letter case, spaces, hyphens and underscores."""
    return re.sub(r"[-_\s]", "", plain_text(str(name))).lower()


def choice(value: object, options: Collection[str], what: str = "value") -> str:
    """Return the option that is meant, however it was cased or hyphenated."""
    by_fold = {folded(option): option for option in options}
    if folded(value) in by_fold:
        return by_fold[folded(value)]
    close = difflib.get_close_matches(folded(value)[:60], by_fold, n=1)
    hint = f"did you mean {by_fold[close[0]]!r}?" if close else f"use {', '.join(options)}"
    raise InputError(f"unknown {what} {_shown(value)}; {hint}")


def keyed(table: object, keys: Collection[str]) -> dict[str, Any]:
    """Return a table under the proper spelling of its keys, refusing unknown and doubled ones."""
    if not isinstance(table, Mapping):
        raise InputError(f"{_shown(table)} is not a table of keys")
    result: dict[str, Any] = {}
    for typed, value in table.items():
        key = choice(typed, keys, "key")
        if key in result:
            raise InputError(f"{key}: given twice")
        result[key] = value
    return result


def check_version(value: object, newest: int) -> None:
    """Refuse a file whose format is newer than this release knows."""
    with naming("version"):
        if whole(value, 1) > newest:
            raise InputError(f"format {value} needs a newer gr-geocast; this one reads {newest}")


def versioned(table: Mapping[str, Any], keys: Collection[str], newest: int) -> dict[str, Any]:
    """Return a file's other keys as ``keyed`` does. A newer format is named before its new keys."""
    for typed, value in table.items():
        if folded(typed) == "version":
            check_version(value, newest)
    spelt = keyed(table, ["version", *keys])
    spelt.pop("version", None)
    return spelt


def _shown(value: object) -> str:
    text = repr(value)
    return text if len(text) <= 60 else text[:57] + "..."
