# SPDX-License-Identifier: GPL-3.0-or-later
"""Each key of a link: how its value is read, and its help text."""

from __future__ import annotations

from collections.abc import Callable
from contextlib import suppress
from typing import Any, NamedTuple

from .._values import choice, folded, items, number, whole
from ..errors import InputError
from .framing import CODE_RATES, MODULATIONS
from .geometry import ZoneSize
from .ground import read_position
from .schemes import SCHEMES
from .sites import MAX_HEIGHT_M

MAX_ANTENNAS = 64
MAX_SLOTS = 256
MAX_OFFSET_HZ = 1e10


class Key(NamedTuple):
    read: Callable[[Any], Any]
    metavar: str
    help: str


def _list(value: object, most: int, what: str, read: Callable[[Any], Any]) -> tuple[Any, ...]:
    values = items(value)
    if not 2 <= len(values) <= most:
        raise InputError(f"a link has from 2 to {most} {what}, not {len(values)}")
    return tuple(read(item) for item in values)


def _offsets(value: object) -> str | tuple[float, ...]:
    if isinstance(value, str) and "," not in value and value.strip()[:1].isalpha():
        return choice(value, SCHEMES, "scheme")
    return _list(
        value, MAX_SLOTS, "slots", lambda item: number(item, "Hz", -MAX_OFFSET_HZ, MAX_OFFSET_HZ)
    )


def _modulation(value: object) -> str:
    name = folded(value)
    if name[:3] in ("qam", "psk") and name[3:].isdigit():
        value = name[3:] + name[:3]
    return choice(value, MODULATIONS, "modulation")


def _code_rate(value: object) -> str:
    with suppress(InputError):
        share = number(value)
        value = next((r for r in CODE_RATES if abs(int(r[0]) / int(r[2]) - share) < 0.005), value)
    return choice(value, CODE_RATES, "code rate")


KEYS = {
    "antennas": Key(
        lambda v: whole(v, 2, MAX_ANTENNAS),
        "N",
        "number of antennas (default: 4, or as many as a list below names)",
    ),
    "offsets": Key(
        _offsets, "SCHEME|HZ,...", f"{', '.join(SCHEMES)}, or the offset of each slot in Hz"
    ),
    "offset_step": Key(lambda v: number(v, "Hz", 1, MAX_OFFSET_HZ), "HZ", "a scheme's base offset"),
    "log_base": Key(lambda v: number(v, "", 1.0001, 1e6), "A", "base of the logarithmic schemes"),
    "carrier": Key(lambda v: number(v, "Hz", 1e3, 1e12), "HZ", "carrier frequency"),
    "symbol_rate": Key(lambda v: number(v, "Bd", 1, 1e10), "BD", "symbols a second"),
    "sps": Key(lambda v: whole(v, 2, 16), "N", "samples a symbol"),
    "pulse": Key(
        lambda v: choice(v, ("rect", "rrc"), "pulse"),
        "rect|rrc",
        "the paper's rectangular pulse, or a root-raised cosine for the air",
    ),
    "spacing": Key(
        lambda v: number(v, "wavelengths", 1e-3, 1e4), "WAVELENGTHS", "distance between antennas"
    ),
    "modulation": Key(_modulation, "NAME", ", ".join(MODULATIONS)),
    "target": Key(
        read_position,
        "POSITION",
        "centre of the zone: RANGE,ANGLE in metres and degrees, or with a site 55E,70N or "
        "geo:LAT,LON",
    ),
    "snr": Key(lambda v: number(v, "dB", -50, 200), "DB", "Es/N0 at the target"),
    "ber_threshold": Key(lambda v: number(v, "", 1e-15, 0.25), "BER", "BER at the zone's edge"),
    "positions": Key(
        lambda v: _list(v, MAX_ANTENNAS, "antennas", lambda x: number(x, "wavelengths", -1e6, 1e6)),
        "WAVELENGTHS,...",
        "place of each antenna along the array, the first at 0; replaces the spacing",
    ),
    "slot_antennas": Key(
        lambda v: _list(v, MAX_SLOTS, "slots", lambda n: whole(n, 0, MAX_ANTENNAS - 1)),
        "N,...",
        "the antenna that sends each of the listed offsets (default: one each)",
    ),
    "steering": Key(
        lambda v: choice(v, ("spherical", "plane"), "steering"),
        "spherical|plane",
        "steer by true distances, or by the paper's plane wave",
    ),
    "path_loss": Key(
        lambda v: number(v, "", 0, 6), "EXPONENT", "power falls as range^-EXPONENT; 2 is free space"
    ),
    "max_cfo": Key(
        lambda v: number(v, "Hz", 0),
        "HZ",
        "largest frequency offset to search; 0.2% of the symbol rate is always covered",
    ),
    "equalizer_taps": Key(
        lambda v: whole(v, 1, 31), "N", "1 is the paper's zero forcing; more also undo echoes"
    ),
    "focus": Key(
        lambda v: choice(v, ("data", "token"), "focus"),
        "data|token",
        "steer the data, as the paper does, or a token that scrambles it, which implies rrc",
    ),
    "zone_size": Key(
        ZoneSize.parse,
        "METRES,DEGREES",
        "full depth and width of a token's zone (default: the array's own width, and as deep)",
    ),
    "code_rate": Key(_code_rate, "|".join(CODE_RATES), "of a token frame's error correction"),
    "receiver_height": Key(
        lambda v: number(v, "m", 0, MAX_HEIGHT_M),
        "METRES",
        "above the ground that a site stands on",
    ),
}
