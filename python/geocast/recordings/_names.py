# SPDX-License-Identifier: GPL-3.0-or-later
"""What the usual recorders put into the names of their files."""

from __future__ import annotations

import re
from decimal import Decimal
from typing import NamedTuple

from ..link import Time
from ._datetime import from_calendar

GUESSED = "its name"
"""The origin of a number with a unit in any other name, which may mean something else."""

_NUMBER = r"(\d{1,12}(?:\.\d{1,9})?)"
_DATE = r"(\d{4})(\d\d)(\d\d)_(\d\d)(\d\d)(\d\d)"
# gqrx_20260101_120000_915300000_2400000_fc.raw, in UTC.
_GQRX = re.compile(rf"gqrx_{_DATE}_{_NUMBER}_{_NUMBER}_fc", re.ASCII)
# baseband_915300000Hz_12-00-00_31-01-2026.wav, in local time.
_SDRPP = re.compile(rf"baseband_{_NUMBER}Hz_(\d\d)-(\d\d)-(\d\d)_(\d\d)-(\d\d)-(\d{{4}})", re.ASCII)
# SDRSharp_20260101_120000Z_915300000Hz_IQ.wav and HDSDR_20260101_120000Z_915300kHz_RF.wav.
_WINDOWS = re.compile(rf"(SDRSharp|HDSDR)_{_DATE}Z_{_NUMBER}(k?)Hz", re.ASCII)
# g001_915.3M_2400k.cu8
_RTL_433 = re.compile(rf"(?<![^_-]){_NUMBER}M_{_NUMBER}k(?![^._-])", re.ASCII)
_WITH_UNIT = rf"(?<![a-z\d]){_NUMBER}([kmg]?){{unit}}(?![a-z])"


class Stated(NamedTuple):
    """What one place says of a recording."""

    origin: str
    sample_rate: float | None = None
    frequency_hz: float | None = None
    start_time: Time | None = None
    format: str | None = None


def read(name: str) -> Stated:
    if match := _GQRX.search(name):
        time = from_calendar(*map(int, match.groups()[:6]))
        format = "cf32" if name.lower().endswith(".raw") else None
        return Stated("its name (Gqrx)", _scaled(match[8]), _scaled(match[7]), time, format)
    if match := _SDRPP.search(name):
        hour, minute, second, day, month, year = map(int, match.groups()[1:])
        time = from_calendar(year, month, day, hour, minute, second, local=True)
        return Stated("its name (SDR++)", None, _scaled(match[1]), time)
    if match := _WINDOWS.search(name):
        time = from_calendar(*map(int, match.groups()[1:7]))
        recorder = match[1].replace("Sharp", "#")
        return Stated(f"its name ({recorder})", None, _scaled(match[8], match[9]), time)
    if match := _RTL_433.search(name):
        return Stated("its name (rtl_433)", _scaled(match[2], "k"), _scaled(match[1], "m"))
    rates, frequencies = (
        re.findall(_WITH_UNIT.replace("{unit}", unit), name.lower(), re.ASCII)
        for unit in ("sps", "hz")
    )
    rate = _scaled(*rates[0]) if len(rates) == 1 else None
    return Stated(
        GUESSED,
        rate if rate and rate >= 1e3 else None,  # "2sps" counts samples a symbol.
        _scaled(*frequencies[0]) if len(frequencies) == 1 else None,
    )


def _scaled(digits: str, prefix: str = "") -> float | None:
    return float(Decimal(digits).scaleb(3 * ("", "k", "m", "g").index(prefix))) or None
