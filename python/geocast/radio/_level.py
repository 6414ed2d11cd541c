# SPDX-License-Identifier: GPL-3.0-or-later
"""How hard to drive the converters, which saturate in silence at 1."""

from __future__ import annotations

import math

import numpy as np

from ..link import Link

_PEAK = 0.7
HEADROOM = 1.5
"""How much a calibration may raise a weak chain before all of them must be turned down."""

# The largest sum of overlapping pulses, over all symbols and all fractional delays.
_OVERSHOOT = {"rrc": 1.61, "rect": 2.4}


def drive_level(link: Link, boost: float = HEADROOM) -> float:
    """Return the scale at which no sample can pass 0.7, even on a chain raised by ``boost``."""
    side = 2 ** (link.bits_per_symbol / 2)
    corner = math.sqrt(3 * (side - 1) / (side + 1)) if link.modulation.endswith("qam") else 1
    return _PEAK * math.sqrt(link.sps) / (corner * _OVERSHOOT[link.pulse] * boost)


def chain_levels(link: Link, gains: np.ndarray) -> tuple[list[float], float]:
    """Return the scale that makes each chain as strong as the others, and the dB that it costs."""
    boosts = abs(gains[0]) / abs(gains)
    most = max(HEADROOM, boosts.max())
    return list(drive_level(link, most) * boosts), 20 * math.log10(HEADROOM / most)
