# SPDX-License-Identifier: GPL-3.0-or-later
"""Loading the virtual USRP, and turning what a user types into its plain arguments."""

from __future__ import annotations

import ctypes
import functools
import itertools
import math
import re
from collections.abc import Callable
from pathlib import Path
from typing import Any, NamedTuple

from .._values import choice, keyed, naming, number, whole
from ..errors import InputError
from ..link import Link, Position
from ..link.geometry import MAX_RANGE_M, MIN_RANGE_M
from ..link.keys import MAX_ANTENNAS
from ._level import drive_level

_OPENINGS = itertools.count()
_RECEIVER_CLOCK_ERROR_S = 40e-9  # As from 8 m less of PPS cable.


class _Model(NamedTuple):
    product: str  # As UHD names it.
    channels: int
    master_clocks_hz: tuple[float, ...]  # The first is the default. With none, any will do.


_MODELS = {
    "b210": _Model("B210", 2, ()),
    "x310": _Model("X310", 2, (200e6, 184.32e6)),
    "n310": _Model("n310", 4, (125e6, 122.88e6, 153.6e6)),
    "n320": _Model("n320", 2, (250e6, 200e6, 245.76e6)),
    "x410": _Model("x410", 4, (245.76e6, 250e6, 491.52e6, 500e6)),
}
_MAX_RAMP_S = 10e-3


def _name(value: str) -> str:
    if not re.fullmatch(r"[\w.-]{1,64}", value, re.ASCII):
        raise InputError("must be 1 to 64 letters, digits, dots or hyphens")
    return value


def _bursts(value: str) -> str:
    return "/".join(str(whole(item, 1, 1e9)) for item in value.split("/"))


def _drifts(value: str) -> str:
    return "/".join(repr(number(item, "deg", -1e4, 1e4)) for item in value.split("/"))


KEYS: dict[str, Callable[[str], Any]] = {
    "type": str.lower,
    "model": lambda v: choice(v, _MODELS, "model"),
    "boards": lambda v: whole(v, 1, 16),
    "master_clock_rate": lambda v: number(v, "Hz", 1, 1e12),
    "serial": _name,
    "air": _name,
    "seed": lambda v: whole(v, 0, 2**32),
    "range": lambda v: number(v, "m", MIN_RANGE_M, MAX_RANGE_M),
    "angle": lambda v: number(v, "deg", -90, 90),
    "east": lambda v: number(v, "m", -MAX_RANGE_M / 4, MAX_RANGE_M / 4),
    "north": lambda v: number(v, "m", -MAX_RANGE_M / 4, MAX_RANGE_M / 4),
    "height": lambda v: number(v, "m", 0, MAX_RANGE_M / 4),
    "heading": lambda v: number(v, "deg", -360, 360),
    "clock_error": lambda v: number(v, "s", -0.5, 0.5),
    "clock_drift": lambda v: number(v, "s", -200e-6, 200e-6),
    "phase_drift": _drifts,
    "ramp_up": lambda v: number(v, "s", 0, _MAX_RAMP_S),
    "ramp_down": lambda v: number(v, "s", 0, _MAX_RAMP_S),
    "burst_gap": lambda v: number(v, "s", 0, _MAX_RAMP_S),
    "dc": lambda v: number(v, "dB", -200, 0),
    "cfo": lambda v: number(v, "Hz", -1e9, 1e9),
    "fault": lambda v: choice(v, ("no-reference", "no-pps", "no-gps", "no-lo"), "fault"),
    "late": _bursts,
    "underflow": _bursts,
    "overflow": _bursts,
}


def complete_arguments(
    typed: dict[str, str], link: Link, *, transmits: bool, site: int = 0
) -> dict[str, Any]:
    """Check the arguments, and fill in what a real radio would get from its surroundings."""
    load_device("usrp", "UHD's headers (libuhd-dev)")
    given = read_arguments(typed, KEYS)
    defaults = surroundings(link) | {
        "serial": "virtual-tx" if transmits else "virtual-rx",
        "positions": "/".join(map(repr, link.positions_m)),
        "clock_error": 0 if transmits else _RECEIVER_CLOCK_ERROR_S,
    }
    if transmits and len(link.sites) > 1:
        defaults["serial"] = f"virtual-tx{site + 1}"
    defaults |= _array_place(link, site) if transmits else receiver_place(link, given)
    return defaults | given | _hardware(given, link, link.antennas if transmits else 1)


def read_arguments(typed: dict[str, str], keys: dict[str, Callable[[str], Any]]) -> dict[str, Any]:
    given = {}
    for key, value in keyed(typed, keys).items():
        with naming(key):
            given[key] = keys[key](value)
    if given.keys() & {"range", "angle"} and given.keys() & {"east", "north"}:
        raise InputError("give either range and angle, or east and north")
    return given


def surroundings(link: Link) -> dict[str, Any]:
    return {
        "opening": next(_OPENINGS),  # The drivers hand back an open device with equal arguments.
        "range": link.target.range_m,
        "angle": link.target.angle_deg,
        "noise_density": drive_level(link) ** 2 * 10 ** (-link.snr / 10) / link.sample_rate,
    }


def receiver_place(link: Link, given: dict[str, Any]) -> dict[str, float]:
    """Put a receiver on the link's ground. Range and angle are from the first site."""
    if not link.sites:
        return {}
    place = {"height": link.receiver_height}
    if len(link.sites) > 1 and not given.keys() & {"east", "north"}:
        at = link.target
        if given.keys() & {"range", "angle"}:
            at = Position(given.get("range", at.range_m), given.get("angle", at.angle_deg))
        place["east"], place["north"] = link.plane.point(at)
    return place


def _array_place(link: Link, site: int) -> dict[str, float]:
    if not link.sites:
        return {}
    east_m, north_m = link.plane.site_points[site]
    height_m, heading_deg = link.sites[site].height, link.plane.headings_deg[site]
    return {"east": east_m, "north": north_m, "height": height_m, "heading": heading_deg}


def _hardware(given: dict[str, Any], link: Link, channels: int) -> dict[str, Any]:
    name, boards = given.get("model"), given.get("boards", 1)
    clock_hz = given.get("master_clock_rate")
    if name is None:
        return {
            "channels": min(math.ceil(channels / boards), MAX_ANTENNAS),
            "master_clock_rate": clock_hz or 2 * link.sample_rate,
        }
    model = _MODELS[name]
    hardware = {"product": model.product, "channels": model.channels}
    if name == "b210":
        if boards > 1:
            raise InputError("boards: a B210 cannot be grouped with another")
        return hardware
    if clock_hz and clock_hz not in model.master_clocks_hz:
        offered = ", ".join(f"{hz / 1e6:g}e6" for hz in model.master_clocks_hz)
        raise InputError(f"master_clock_rate: the {name} offers {offered}")
    return hardware | {"master_clock_rate": clock_hz or model.master_clocks_hz[0]}


@functools.cache
def load_device(name: str, headers: str) -> None:
    """Load a virtual device's library, which registers it with its driver."""
    path = Path(__file__).parent.parent / "bindings" / f"libgeocast-virtual-{name}.so"
    if not path.exists():
        raise InputError(
            f"this gr-geocast was built without that virtual device; install {headers} and "
            "build it again"
        )
    ctypes.CDLL(str(path))
