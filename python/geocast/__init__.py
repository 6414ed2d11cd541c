"""Physical-layer geocasting: a message that decodes only inside a chosen patch of ground."""

from __future__ import annotations

import importlib
from typing import Any

from .errors import InputError
from .link import Link, Position, Ray, Time

__version__ = "1.0.0"

# Loaded on first use, so that planning and the command line start without GNU Radio.
_LAZY = {
    "Frame": "bindings",
    "array_channel": "bindings",
    "frame_decoder": "bindings",
    "frame_detector": "bindings",
    "frame_encoder": "bindings",
    "multi_if_upconverter": "bindings",
    "offset_downconverter": "bindings",
    "sdf_equalizer": "bindings",
    "sdf_precoder": "bindings",
    "receiver": "_hier",
    "transmitter": "_hier",
}

__all__ = ["InputError", "Link", "Position", "Ray", "Time", *_LAZY]


def __getattr__(name: str) -> Any:
    if name not in _LAZY:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(importlib.import_module(f".{_LAZY[name]}", __name__), name)


def __dir__() -> list[str]:
    return sorted(__all__)
