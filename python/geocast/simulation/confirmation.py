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
_TOKEN_FRAMES = 50
_TOKEN_FRAME_BYTES = 100
_ENOUGH_DELIVERED = 0.9


def confirm(found: Design, *, seed: int = 0) -> dict[str, Any]:
    """Return the real flowgraph's BER at the target and at the nearest miss.

    Raises NoDesignError if the target does not decode, or the nearest miss does.
    """
    if found.link.focus == "token":
        return _confirm_token(found, seed)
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


def _confirm_token(found: Design, seed: int) -> dict[str, Any]:
    places = [found.link.target, *filter(None, [found.nearest_miss])]
    bits = 8 * _TOKEN_FRAME_BYTES * _TOKEN_FRAMES
    target, *misses = simulate(
        found.link, places, bits=bits, frame_bytes=_TOKEN_FRAME_BYTES, seed=seed
    )
    delivery = target.frames_delivered / target.frames_sent
    if delivery < _ENOUGH_DELIVERED:
        raise NoDesignError(
            f"the best one works in theory, but the flowgraph delivers {delivery:.0%} at the "
            "target; raise --snr, lower --code-rate, or pass --no-confirm"
        )
    for miss in misses:
        if miss.frames_delivered:
            raise NoDesignError(
                f"the best one has too little margin: the flowgraph delivers at {miss.position}; "
                "use more --antennas, or allow more degrees"
            )
    return {
        "bits": target.bits,
        "target_ber": target.ber,
        "nearest_miss_ber": misses[0].ber if misses else None,
        "target_delivery": delivery,
        "nearest_miss_delivery": misses[0].frames_delivered / misses[0].frames_sent
        if misses
        else None,
    }
