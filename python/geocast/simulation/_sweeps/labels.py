# SPDX-License-Identifier: GPL-3.0-or-later
"""A sweep's axes and values as people read them."""

from __future__ import annotations

import math
from typing import Any

from .._channels.keys import flag_name
from .grid import is_number

_UNITS = {"s": "s", "m": "m", "hz": "Hz", "db": "dB", "deg": "\u00b0"}
_LINK_UNITS = {
    "snr": "dB",
    "carrier": "Hz",
    "offset_step": "Hz",
    "max_cfo": "Hz",
    "symbol_rate": "Bd",
    "spacing": "wavelengths",
}
PREFIXED = ("s", "Hz", "Bd")
_PREFIXES = {-12: "p", -9: "n", -6: "\u00b5", -3: "m", 3: "k", 6: "M", 9: "G"}


def unit_of(name: str) -> str:
    return _LINK_UNITS.get(name) or _UNITS.get(name.rpartition("_")[2], "")


def title(name: str) -> str:
    return {"snr": "Es/N0", "cfo_hz": "CFO"}.get(name) or flag_name(name).replace("-", " ")


def shown(name: str, value: Any) -> str:
    if isinstance(value, bool):
        return "on" if value else "off"
    if not is_number(value):
        return str(value)
    unit = unit_of(name)
    power = 3 * math.floor(math.log10(abs(value)) / 3) if value and unit in PREFIXED else 0
    if power in _PREFIXES:
        value, unit = value / 10.0**power, _PREFIXES[power] + unit
    return f"{value:.9g}{unit}" if unit in ("", _UNITS["deg"]) else f"{value:.9g} {unit}"
