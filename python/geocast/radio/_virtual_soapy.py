# SPDX-License-Identifier: GPL-3.0-or-later
"""The virtual SoapySDR receiver's arguments, and the limits of the drivers that it stands for."""

from __future__ import annotations

from typing import Any

from .._values import choice, number
from ..link import Link
from ._virtual import KEYS, load_device, read_arguments, receiver_place, surroundings


def _each(*megahertz: float) -> list[float]:
    """Single values, as ranges."""
    return [1e6 * value for value in megahertz for _ in range(2)]


# The lists hold the low and the high end of each range, as the drivers give them.
_MODELS: dict[str, dict[str, Any]] = {
    "rtlsdr": {
        "bits": 8,
        "antenna": "RX",
        "frequencies": [24e6, 1764e6],
        "rates": [225_001, 300_000, 900_001, 3_200_000],
        "bandwidths": [0, 8e6],
        "gains": [0, 49.6],
    },
    "hackrf": {
        "bits": 8,
        "antenna": "TX/RX",
        "frequencies": [0, 7250e6],
        "rates": _each(*range(1, 21)),
        "bandwidths": _each(1.75, 2.5, 3.5, 5, 5.5, 6, 7, 8, 9, 10, 12, 14, 15, 20, 24, 28),
        "gains": [0, 116],
    },
    "airspy": {
        "bits": 12,
        "antenna": "RX",
        "frequencies": [24e6, 1800e6],
        "rates": _each(10, 2.5),
        "bandwidths": [],
        "gains": [0, 45],
    },
    "plutosdr": {
        "bits": 12,
        "antenna": "A_BALANCED",
        "frequencies": [70e6, 6000e6],
        "rates": [25e6 / 384, 61.44e6],
        "bandwidths": _each(0.2, *range(1, 11)),
        "gains": [0, 73],
    },
}
_DEFAULTS: dict[str, Any] = {"model": "rtlsdr", "ppm": 30, "dc": -25}
_SHARED = ("serial", "air", "seed", "range", "angle", "east", "north", "height", "dc", "overflow")
_KEYS = {key: KEYS[key] for key in _SHARED} | {
    "driver": str.lower,
    "model": lambda v: choice(v, _MODELS, "model"),
    "ppm": lambda v: number(v, "ppm", -200, 200),
}


def complete_arguments(typed: dict[str, str], link: Link) -> dict[str, Any]:
    """Check the arguments, and add the model's limits and the receiver's surroundings."""
    load_device("soapy", "SoapySDR's headers (libsoapysdr-dev)")
    given = _DEFAULTS | read_arguments(typed, _KEYS)
    limits = {
        key: "/".join(map(repr, value)) if isinstance(value, list) else value
        for key, value in _MODELS[given["model"]].items()
    }
    return surroundings(link) | receiver_place(link, given) | given | limits
