# SPDX-License-Identifier: GPL-3.0-or-later
"""A design of the planner, tried in the real flowgraph."""

from __future__ import annotations

from typing import Any

from ..planning import Design, NoDesignError
from . import simulate

__all__ = ["confirm"]

_ERRORS_WANTED = 300
_ERRORS_NEEDED = 30
_MOST_BITS = 5e6


def confirm(found: Design, *, seed: int = 0) -> dict[str, Any]:
    """Return the real flowgraph's BER at the target and at the nearest miss.

    Raises NoDesignError if the target does not decode, or the nearest miss does.
    """
    link, threshold = found.link, found.link.ber_threshold
    bits = round(min(max(_ERRORS_WANTED / threshold, 2e5), _MOST_BITS))
    places = [link.target, *filter(None, [found.nearest_miss])]
    target, *misses = simulate(link, places, bits=bits, seed=seed)
    if target.ber > threshold:
        raise NoDesignError(
            f"the best one works in theory, but the flowgraph's BER at the target is "
            f"{target.ber:.2g}; raise --snr, or pass --no-confirm"
        )
    for miss in misses:
        if miss.ber <= threshold and (found.nearest_miss_ber or 0) * bits >= _ERRORS_NEEDED:
            raise NoDesignError(
                f"the best one has so little margin that the flowgraph decodes at {miss.position}; "
                "allow a smaller --area, a larger --max-size or --max-slots"
            )
    miss_ber = misses[0].ber if misses else None
    return {"bits": target.bits, "target_ber": target.ber, "nearest_miss_ber": miss_ber}
