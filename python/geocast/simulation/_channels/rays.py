# SPDX-License-Identifier: GPL-3.0-or-later
"""Users' own echoes, and their file."""

from __future__ import annotations

import cmath
import math
from pathlib import Path
from typing import Any

from ..._files import read_toml
from ..._values import items, keyed, naming, number, versioned
from ...errors import InputError
from ...link import Position, Ray
from .ray_tables import FILE_VERSION, MAX_RAYS, MAX_RECEIVERS, each, entry, quantity
from .scene_json import is_json, load_scene
from .traced import Echo, ReceiverSet, TracedReceiver

_RAY_KEYS = {
    "delay": ("s", 0, 1),
    "angle": ("deg", -180, 180),
    "gain-db": ("dB", -200, 60),
    "phase": ("deg", -360, 360),
    "doppler": ("Hz", -1e9, 1e9),
}
_ARRIVAL_KEYS = {"arrival": ("deg", -360, 360), "elevation": ("deg", -90, 90)}
_RECEIVER_KEYS = ("position", "height", "direct-gain-db", "ray")


def load_rays(path: str | Path) -> tuple[Ray, ...] | ReceiverSet:
    """Read a ray file, in TOML or JSON. It holds either echoes, or receivers with their own."""
    if is_json(path):
        return load_scene(path)
    table = read_toml(path)
    with naming(path):
        lists = versioned(table, ["ray", "receiver"], FILE_VERSION)
        if len(lists) == 2:
            raise InputError("has both [[ray]] and [[receiver]]; a receiver's are [[receiver.ray]]")
        if lists.get("receiver"):
            return ReceiverSet(each(lists["receiver"], "receiver", MAX_RECEIVERS, _receiver))
        if not lists.get("ray") or not isinstance(lists["ray"], list | dict):
            raise InputError("has no rays; start each with a line [[ray]]")
        return each(lists["ray"], "ray", MAX_RAYS, lambda it: _ray(keyed(it, _RAY_KEYS)))


def read_rays(value: object) -> tuple[Ray, ...] | ReceiverSet:
    """Read the name of a ray file, or check what ``load_rays`` returns, or a part of it."""
    if isinstance(value, str | Path):
        return load_rays(value)
    listed = items(value)
    if listed and all(isinstance(item, TracedReceiver) for item in listed):
        return ReceiverSet(listed)
    return each(listed, "ray", MAX_RAYS, _checked)


def _receiver(table: object) -> TracedReceiver:
    given = {"height": 0, "direct-gain-db": 0, "ray": []} | keyed(table, _RECEIVER_KEYS)
    at = entry(given, "position", Position.parse)
    most_m = at.range_m * math.cos(math.radians(at.angle_deg))
    return TracedReceiver(
        at,
        quantity(given, "height", ("m", -most_m, most_m)),
        10 ** (quantity(given, "direct-gain-db", _RAY_KEYS["gain-db"]) / 20),
        each(given["ray"], "ray", MAX_RAYS, _echo),
    )


def _echo(table: object) -> Echo:
    given = keyed(table, _RAY_KEYS | _ARRIVAL_KEYS)
    if given.keys().isdisjoint(_ARRIVAL_KEYS):
        return Echo(_ray(given))
    given.setdefault("elevation", 0)
    return Echo(_ray(given), *(quantity(given, *key) for key in _ARRIVAL_KEYS.items()))


def _ray(given: dict[str, Any]) -> Ray:
    given = {"phase": 0, "doppler": 0} | given
    delay_s, angle_deg, gain_db, phase_deg, doppler_hz = (
        quantity(given, *key) for key in _RAY_KEYS.items()
    )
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
    delay_s, angle_deg, doppler_hz = (quantity(given, key, _RAY_KEYS[key]) for key in given)
    return Ray(delay_s, angle_deg, gain, doppler_hz)
