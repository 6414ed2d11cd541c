# SPDX-License-Identifier: GPL-3.0-or-later
"""Each key of a channel: how its value is read, and its help text."""

from __future__ import annotations

import cmath
import re
from collections.abc import Callable
from typing import Any

from ..._files import plain_text
from ..._values import choice, folded, items, number, whole
from ...errors import InputError
from ...link.keys import MAX_ANTENNAS, Key
from .cdl import CDL
from .rays import read_rays
from .rician import RICIAN

PRESETS = ("none", "ground", *RICIAN, *CDL)
_LONG_NAMES = {
    "freespace": "none",
    "groundreflection": "ground",
    "urbanstreet": "urban",
    "indooroffice": "indoor",
}


def flag_name(field: str) -> str:
    """Return the name that the command line uses: ``clock_error_s`` is ``clock-error``."""
    return re.sub(r"_(s|m|hz|db|deg)$", "", field).replace("_", "-")


def _within(unit: str, low: float, high: float) -> Callable[[Any], float]:
    return lambda value: number(value, unit, low, high)


def _each(unit: str, most: float) -> Callable[[Any], tuple[float, ...]]:
    def read(value: object) -> tuple[float, ...]:
        if len(values := items(value)) > MAX_ANTENNAS:
            raise InputError(f"more values than the limit of {MAX_ANTENNAS} antennas")
        return tuple(number(item, unit, -most, most) for item in values)

    return read


def _dc_offset(value: Any) -> complex | float:
    try:
        level = complex(plain_text(value).replace(" ", "") if isinstance(value, str) else value)
    except (TypeError, ValueError):
        level = cmath.nan
    if not abs(level) <= 1e6:
        raise InputError(f"{str(value)[:60]!r} is not a level like 0.1 or 0.1-0.05j, up to 1e6")
    return level if level.imag else level.real


MULTIPATH_KEYS = {
    "multipath": Key(
        lambda v: choice(_LONG_NAMES.get(folded(v), v), PRESETS, "preset"),
        "|".join(PRESETS),
        "free space, a ground reflection, a Rician street or office, or a 3GPP delay line",
    ),
    "k_factor_db": Key(_within("dB", -20, 60), "DB", "replaces a Rician preset's K factor"),
    "delay_spread_s": Key(
        _within("s", 0, 1e-3), "SECONDS", "replaces its RMS delay spread, or a CDL's 100 ns"
    ),
    "azimuth_spread_deg": Key(_within("deg", 0, 81), "DEGREES", "replaces its RMS azimuth spread"),
    "tx_height_m": Key(_within("m", 1e-3, 1e5), "METRES", "of the array above the ground"),
    "rx_height_m": Key(_within("m", 1e-3, 1e5), "METRES", "of the receiver above the ground"),
    "permittivity": Key(_within("", 1, 1e6), "RELATIVE", "of the ground"),
    "polarization": Key(
        lambda v: choice(v, ("vertical", "horizontal"), "polarization"),
        "vertical|horizontal",
        "for the ground reflection",
    ),
    "rays": Key(
        read_rays,
        "FILE",
        "your own echoes, or ray-traced receivers to aim at in turn (TOML or JSON)",
    ),
    "direct_gain_db": Key(_within("dB", -200, 60), "DB", "of the direct path; -200 blocks it"),
    "doppler_hz": Key(_within("Hz", -1e9, 1e9), "HZ", "of a receiver that moves towards the array"),
}

IMPAIRMENT_KEYS = {
    "clock_error_s": Key(
        _within("s", -1e10, 1e10), "SECONDS", "how far the receiver's clock is ahead"
    ),
    "cfo_hz": Key(_within("Hz", -1e10, 1e10), "HZ", "carrier frequency offset"),
    "sample_clock_ppm": Key(_within("ppm", -1000, 1000), "PPM", "how fast that clock runs"),
    "crystal_ppm": Key(
        _within("ppm", -500, 500), "PPM", "the receiver's crystal: both of those, from one error"
    ),
    "site_crystal_ppm": Key(
        _within("ppm", 0, 100), "PPM", "with several sites, each one's is drawn within this"
    ),
    "linewidth_hz": Key(_within("Hz", 0, 1e9), "HZ", "full 3 dB width of the phase noise"),
    "dc_offset": Key(_dc_offset, "LEVEL", "added to each sample, such as 0.1-0.05j; Es is 1"),
    "droop_db": Key(_within("dB", 0, 6), "DB", "of the radios' filters, at 0.6 of the symbol rate"),
    "ripple_db": Key(_within("dB", 0, 3), "DB", "peak ripple of those filters"),
    "adc_bits": Key(lambda v: whole(v, 0, 24), "N", "bits of I and of Q; 0 does not quantise"),
    "adc_full_scale": Key(_within("", 1e-9, 1e9), "LEVEL", "where the quantiser clips"),
    "antenna_gains_db": Key(_each("dB", 100), "DB,...", "gain error of each transmit chain"),
    "antenna_phases_deg": Key(_each("deg", 360), "DEGREES,...", "phase error of each"),
    "antenna_delays_s": Key(_each("s", 0.5), "SECONDS,...", "baseband delay of each"),
    "gain_error_db": Key(_within("dB", 0, 10), "DB", "RMS of a random gain error in every chain"),
    "phase_error_deg": Key(_within("deg", 0, 1e4), "DEGREES", "RMS of a random phase error"),
    "delay_error_s": Key(_within("s", 0, 1e-2), "SECONDS", "RMS of a random delay"),
}

CHANNEL_KEYS = MULTIPATH_KEYS | IMPAIRMENT_KEYS
