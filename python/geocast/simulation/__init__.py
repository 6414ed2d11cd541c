# SPDX-License-Identifier: GPL-3.0-or-later
"""The real flowgraph, run through the simulated channel."""

from __future__ import annotations

from typing import TYPE_CHECKING

from .._lazy import lazy_getattr
from ._channel import Channel
from ._rays import load_rays

if TYPE_CHECKING:
    from ._loopback import Reception, simulate
    from ._sweep import sweep
    from ._sweep_result import SweepResult

# Loaded on first use, so that a channel can be described without GNU Radio.
_LAZY = {
    "Reception": "_loopback",
    "SweepResult": "_sweep_result",
    "simulate": "_loopback",
    "sweep": "_sweep",
}

__all__ = ["Channel", "Reception", "SweepResult", "load_rays", "simulate", "sweep"]


__getattr__ = lazy_getattr(__name__, _LAZY)


def __dir__() -> list[str]:
    return sorted(__all__)
