# SPDX-License-Identifier: GPL-3.0-or-later
"""What a search for a link gives."""

from __future__ import annotations

import dataclasses

from ..link import Link, Position
from ._zones import Zone


class NoDesignError(Exception):
    """The search found no link within the limits. The message says what to relax."""


@dataclasses.dataclass(frozen=True, kw_only=True)
class Design:
    """A link, its zone, and the place outside the zone that comes nearest to decoding."""

    link: Link
    zone: Zone
    nearest_miss: Position | None
    nearest_miss_ber: float | None
    nearest_miss_margin_deg: float | None = None
    """For a token link, as is the next."""
    worst_margins_deg: tuple[float, float] | None = None
    """Over targets within 60 degrees: the least margin at one, and the greatest at a miss."""
