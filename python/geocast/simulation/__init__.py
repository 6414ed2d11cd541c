"""The real flowgraph, run through the simulated channel."""

from __future__ import annotations

import importlib
from typing import TYPE_CHECKING, Any

from ._channel import Channel
from ._rays import load_rays

if TYPE_CHECKING:
    from ._sweep import sweep
    from ._sweep_result import SweepResult
    from .loopback import Reception, simulate

# Loaded on first use, so that a channel can be described without GNU Radio.
_LAZY = {
    "Reception": "loopback",
    "SweepResult": "_sweep_result",
    "simulate": "loopback",
    "sweep": "_sweep",
}

__all__ = ["Channel", "Reception", "SweepResult", "load_rays", "simulate", "sweep"]


def __getattr__(name: str) -> Any:
    if name not in _LAZY:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(importlib.import_module(f".{_LAZY[name]}", __name__), name)


def __dir__() -> list[str]:
    return sorted(__all__)
