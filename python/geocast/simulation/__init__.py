# SPDX-License-Identifier: GPL-3.0-or-later
"""The real flowgraph, run through the simulated channel."""

from __future__ import annotations

from typing import TYPE_CHECKING

from .._lazy import lazy_getattr
from ._channels.channel import Channel
from ._channels.rays import load_rays

if TYPE_CHECKING:
    from ._runs.simulate import simulate
    from ._runs.tally import Reception
    from ._sweeps.result import SweepResult
    from ._sweeps.sweep import sweep

# Loaded on first use, so that a channel can be described without GNU Radio.
_LAZY = {
    "Reception": "_runs.tally",
    "SweepResult": "_sweeps.result",
    "simulate": "_runs.simulate",
    "sweep": "_sweeps.sweep",
}

__all__ = ["Channel", "Reception", "SweepResult", "load_rays", "simulate", "sweep"]


__getattr__ = lazy_getattr(__name__, _LAZY)


def __dir__() -> list[str]:
    return sorted(__all__)
