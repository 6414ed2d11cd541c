# SPDX-License-Identifier: GPL-3.0-or-later
"""One site's frames for a message, under an id that the other sites arrive at by themselves."""

from __future__ import annotations

import collections
import hashlib
import math
import threading
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any, TypeAlias

from .._pdus import payload_bytes
from ..bindings._blocks import PduCheck
from ..errors import InputError
from ..link import Link, Position
from ..link.framing import burst_symbols
from .turns import Turns

if TYPE_CHECKING:
    from ..zones import Cover

Content: TypeAlias = "bytes | str | Sequence[Cover]"
"""What one round sends: a message to the target, or each zone's message to its shape."""

_COUNTED_TEXTS = 1 << 16  # More than a receiver remembers.
_FIRST_CLOCK_ID = 1 << 46  # No count gets here, and a zone's id keeps 48 bits.


def site_number(link: Link, site: int | str | None) -> int:
    """Return the number of the site that is meant. Only one of several needs naming."""
    if site is not None and site != "":
        if not link.sites:
            raise InputError("site: needs a link file with a [[site]]")
        return link.plane.site_number(site)
    if len(link.sites) > 1:
        names = " or ".join(repr(each.name) for each in link.sites)
        raise InputError(f"the link has {len(link.sites)} sites; say which with --site: {names}")
    return 0


def clock_id(time_s: float, period_s: float) -> int:
    """Return the id of the sending that belongs to the period in which a time lies."""
    return _FIRST_CLOCK_ID + math.floor(time_s / period_s)


class SendingSite:
    """The array that a transmitter feeds. ``turns`` and ``part`` are None if there is no other."""

    def __init__(self, link: Link, site: int | str | None = None) -> None:
        self.link, self.number = link, site_number(link, site)
        several = len(link.sites) > 1
        self.array = link.for_site(self.number) if link.sites else link
        self.check_pdu = PduCheck(self.array)
        self.name = link.sites[self.number].name if several else ""
        self.part = (self.number, len(link.sites)) if several else None
        self.turns = Turns.of(link, self.number) if several else None
        self._counts: collections.OrderedDict[bytes, int] = collections.OrderedDict()
        self._lock = threading.Lock()

    def locate(self, position: object) -> Position:
        """Return the range and angle from this array of a position in any form."""
        return Position(*self.link.locate(position, self.number))

    def counted_id(self, text: bytes) -> int:
        """Return how often this text was sent before.

        Each text has its own count, so a message that one site missed upsets no other.
        """
        key = hashlib.blake2b(text, digest_size=8).digest()
        with self._lock:
            count = self._counts.pop(key, 0)
            self._counts[key] = count + 1
            if len(self._counts) > _COUNTED_TEXTS:
                self._counts.popitem(last=False)
        return count

    def frames(
        self, content: Content, message_id: int | None = None
    ) -> list[tuple[bytes, dict[str, Any]]]:
        """Return the payload and the keywords of ``send`` for each frame of one more round."""
        if isinstance(content, bytes | str):
            payload = payload_bytes(content)
            if not self.part:
                return [(payload, {})]
            return [(payload, {"part": self.part, "message_id": self._id(payload, message_id)})]
        frames = []
        for cover in content:
            payload = cover.area.message
            own_id = self._id(b"zone %d " % cover.area.number + payload, message_id)
            frames += [(payload, each) for each in cover.sendings(self.number, own_id)]
        return frames

    def durations_s(self, content: Content, site: int | None = None) -> list[float]:
        """Return the air time of each frame in a round of this site, or of another."""
        site = self.number if site is None else site
        array = self.link.for_site(site) if self.link.sites else self.link
        if isinstance(content, bytes | str):
            return [burst_symbols(array, len(payload_bytes(content))) / array.symbol_rate]
        return [
            sending_symbols(array, cover.area.message, keywords) / array.symbol_rate
            for cover in content
            for keywords in cover.sendings(site, 0)
        ]

    def period_s(self, content: Content, interval_s: float) -> float:
        """Return the whole cycles that hold every site's round, and last the interval at least."""
        assert self.turns
        rounds = (self.durations_s(content, site) for site in range(self.turns.sites))
        cycles = max(
            math.ceil(interval_s / self.turns.cycle_s), *map(self.turns.cycles_for, rounds)
        )
        return cycles * self.turns.cycle_s

    def _id(self, text: bytes, given: int | None) -> int | None:
        return self.counted_id(text) if self.part and given is None else given


def sending_symbols(array: Link, payload: bytes, keywords: dict[str, Any]) -> int:
    """Return the length of one of the frames that ``SendingSite.frames`` gives."""
    target, zone_size = keywords.get("target"), keywords.get("zone_size")
    return burst_symbols(array, len(payload), target=target, zone_size=zone_size)
