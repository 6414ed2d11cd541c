# SPDX-License-Identifier: GPL-3.0-or-later
"""Choosing the rate and the LO offset of a receiver that has no down-converter of its own."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import NamedTuple

from ..errors import InputError
from ..link import Link
from ..link.framing import RRC_ROLLOFF, searched_offset_hz

Ranges = Sequence[tuple[float, float]]

_FLAT_SHARE = 0.8  # Of a radio's sample rate; its filters droop or alias beyond.
_CLEARANCE = 1.3  # The LO's distance from the carrier, in half widths of the signal.
_RECT_SHARE = 0.44  # Of the link's sample rate, on either side, that a rect pulse keeps.
_STEPS = (1, 2, 4, 5, 10, 20)  # A rate is best a multiple of the link's over one of these.


class Tuning(NamedTuple):
    rate: float
    lo_offset_hz: float
    half_band_hz: float  # Half the signal's width, with room for the frequency offset.

    @property
    def width_hz(self) -> float:
        """The band about the LO that must pass."""
        return 2 * (abs(self.lo_offset_hz) + self.half_band_hz)

    @property
    def dc_in_band(self) -> bool:
        return abs(self.lo_offset_hz) < 0.99 * _CLEARANCE * self.half_band_hz


def choose_tuning(link: Link, rates: Ranges, lo_offset_hz: float | None) -> Tuning:
    """Put the LO, and with it the DC spike, outside the signal if any rate is wide enough."""
    half_band_hz = _RECT_SHARE * link.sample_rate
    if link.pulse == "rrc":
        signal_hz = link.symbol_rate * (1 + RRC_ROLLOFF) / 2
        half_band_hz = min(signal_hz + searched_offset_hz(link), half_band_hz)
    offsets_hz = [_CLEARANCE * half_band_hz, 0.0] if lo_offset_hz is None else [lo_offset_hz]
    for offset_hz in offsets_hz:
        least = Tuning(0, offset_hz, half_band_hz).width_hz / _FLAT_SHARE
        if rate := _choose_rate(link.sample_rate, rates, least):
            return Tuning(rate, offset_hz, half_band_hz)
    most = max((high for _, high in rates), default=0)
    remedy = "the LO offset or the symbol rate" if lo_offset_hz else "the symbol rate"
    raise InputError(
        f"this link needs {least / 1e6:.3g} MS/s, and the radio gives {most / 1e6:.3g}; "
        f"lower {remedy}"
    )


def least_from(ranges: Ranges, least: float) -> float | None:
    """Return the least value in these ranges that is not below ``least``."""
    return min((max(low, least) for low, high in ranges if high >= least), default=None)


def _choose_rate(link_rate: float, rates: Ranges, least: float) -> float | None:
    """Prefer a simple ratio to the link's rate, unless that takes over twice the samples."""
    if (slowest := least_from(rates, least)) is None:
        return None
    for step in (link_rate / steps for steps in _STEPS):
        for multiple in range(math.ceil(slowest / step - 1e-9), int(2 * slowest / step) + 1):
            if least_from(rates, multiple * step) == multiple * step:
                return multiple * step
    return slowest
