# SPDX-License-Identifier: GPL-3.0-or-later
"""Physical-layer geocasting: a message that decodes only inside a chosen patch of ground."""

from __future__ import annotations

from ._lazy import lazy_getattr
from .errors import InputError
from .link import Link, Position, Ray, Site, Time

__version__ = "1.1.1"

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

_PACKAGES = {
    name: name for name in ("planning", "radio", "reception", "recordings", "simulation", "zones")
}

__all__ = ["InputError", "Link", "Position", "Ray", "Site", "Time", *_LAZY]


__getattr__ = lazy_getattr(__name__, _LAZY | _PACKAGES)


def __dir__() -> list[str]:
    return sorted(__all__)
