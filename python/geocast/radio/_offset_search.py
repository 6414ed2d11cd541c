# SPDX-License-Identifier: GPL-3.0-or-later
"""How far from the carrier a receiver finds a signal."""

from __future__ import annotations

from ..link import Link


def searched_offset_hz(link: Link) -> float:
    """The detector's range: ``max_cfo``, and a second search where a crystal can lie beyond it."""
    step_hz = 0.002 * link.symbol_rate
    first_hz = max(step_hz, link.max_cfo)
    if 50e-6 * link.carrier <= first_hz + step_hz:
        return first_hz
    return max(first_hz, min(100e-6 * link.carrier, link.symbol_rate / 3))
