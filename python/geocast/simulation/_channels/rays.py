# SPDX-License-Identifier: GPL-3.0-or-later
"""Users' own echoes, and their file."""

from __future__ import annotations

import cmath
import math
from collections.abc import Callable
from pathlib import Path
from typing import Any

from ..._files import read_toml
from ..._values import items, keyed, naming, number, versioned
from ...errors import InputError
from ...link import Ray

FILE_VERSION = 1
MAX_RAYS = 256

_KEYS: dict[str, Callable[[Any], float]] = {
    "delay": lambda v: number(v, "s", 0, 1),
    "angle": lambda v: number(v, "deg", -180, 180),
    "gain-db": lambda v: number(v, "dB", -200, 60),
    "phase": lambda v: number(v, "deg", -360, 360),
    "doppler": lambda v: number(v, "Hz", -1e9, 1e9),
}
_OPTIONAL = {"phase": 0, "doppler": 0}


def load_rays(path: str | Path) -> tuple[Ray, ...]:
    """Read a ray file: a ``[[ray]]`` table for each echo."""
    table = read_toml(path)
    with naming(path):
        listed = versioned(table, ["ray"], FILE_VERSION).get("ray")
        if not listed or not isinstance(listed, list | dict):
            raise InputError("has no rays; start each with a line [[ray]]")
        return _each([listed] if isinstance(listed, dict) else listed, _from_table)


def read_rays(value: object) -> tuple[Ray, ...]:
    """Read the name of a ray file, or check a sequence of rays."""
    return load_rays(value) if isinstance(value, str | Path) else _each(items(value), _checked)


def _each(listed: list[Any], read: Callable[[Any], Ray]) -> tuple[Ray, ...]:
    if len(listed) > MAX_RAYS:
        raise InputError(f"{len(listed)} rays are more than the limit of {MAX_RAYS}")
    rays = []
    for count, item in enumerate(listed, 1):
        with naming(f"ray {count}"):
            rays.append(read(item))
    return tuple(rays)


def _from_table(table: object) -> Ray:
    given = _OPTIONAL | keyed(table, _KEYS)
    delay_s, angle_deg, gain_db, phase_deg, doppler_hz = (_value(key, given) for key in _KEYS)
    gain = cmath.rect(10 ** (gain_db / 20), math.radians(phase_deg))
    return Ray(delay_s, angle_deg, gain, doppler_hz)


def _checked(item: Any) -> Ray:
    try:
        ray = Ray(*item)
        gain = complex(ray.gain)
    except (TypeError, ValueError):
        raise InputError("a ray is (delay_s, angle_deg, gain) or a Ray") from None
    with naming("gain"):
        number(abs(gain), "", 0, 1e3)
    given = {"delay": ray.delay_s, "angle": ray.angle_deg, "doppler": ray.doppler_hz}
    return Ray(_value("delay", given), _value("angle", given), gain, _value("doppler", given))


def _value(key: str, given: dict[str, Any]) -> float:
    with naming(key):
        if key not in given:
            raise InputError("missing")
        return _KEYS[key](given[key])
