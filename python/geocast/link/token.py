# SPDX-License-Identifier: GPL-3.0-or-later
"""The slots of a token link: the very ones that the transmitter chooses."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

from .description import Link
from .framing import _aimed, _compiled
from .geometry import Position, ZoneSize


class TokenSlot(NamedTuple):
    """One symbol of a token. It is read right where its phase and bias are within the tolerance."""

    antenna: int
    offset_hz: int
    tolerance_deg: float
    bias_deg: float


def token_slots(
    link: Link, target: Position | None = None, zone_size: Sequence[float] | None = None
) -> tuple[TokenSlot, ...]:
    """Return the bearing slots, finest first, and then the range slots, lowest offset first.

    A size that the link cannot make raises InputError, which names the nearest that it can.
    """
    slots = _compiled().token_slots(_aimed(link, target, zone_size))
    return tuple(TokenSlot(*slot) for slot in slots)


def zone_size(link: Link, target: Position | None = None) -> ZoneSize:
    """Return the link's zone size, or the transmitter's choice if it names none."""
    return ZoneSize(*_compiled().zone_size(_aimed(link, target, None)))


def size_limits(link: Link, target: Position | None = None) -> tuple[ZoneSize, ZoneSize]:
    """Return the least and the greatest size that the link can make at a target."""
    least, most = _compiled().size_limits(_aimed(link, target, None))
    return ZoneSize(*least), ZoneSize(*most)
