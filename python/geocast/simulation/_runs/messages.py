# SPDX-License-Identifier: GPL-3.0-or-later
"""Messages that take several frames, from several sites or for several boxes, and their count."""

from __future__ import annotations

import bisect
import itertools
from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING, Any, NamedTuple

import pmt

from ..._pdus import make_pdu
from ...bindings import Frame
from ...link import Link, Position
from ...link.framing import SEQUENCE_MODULUS
from .._channels.sites import site_numbers
from .tally import Reception, Tally, keep_symbols, note_snr

if TYPE_CHECKING:
    from ...zones import Cover


class Message(NamedTuple):
    """A payload for the boxes of a cover or, without one, for the link's target."""

    payload: bytes
    cover: Cover | None = None

    @property
    def boxes(self) -> int:
        return self.cover.frames if self.cover else 1

    def keywords(self, site: int, sites: int, message_id: int) -> list[dict[str, Any]]:
        if self.cover:
            return self.cover.sendings(site, message_id)
        return [{"part": (site, sites), "message_id": message_id}]


class MessageTally:
    """As ``Tally``, with a reception for each position and message, whose counts are of messages.

    A message is heard once every site's frame for one box is. Its bit errors are those of the box
    that had the fewest.
    """

    def __init__(
        self,
        link: Link,
        positions: Sequence[Position],
        messages: Sequence[Message],
        rounds: int,
        symbols_to_keep: int = 0,
    ) -> None:
        self.receptions = [
            Reception(
                position=at,
                target=None if cover else link.target,
                area=cover.area if cover else None,
                bits=8 * len(payload) * rounds,
                bit_errors=4 * len(payload) * rounds,
                frames_sent=rounds,
            )
            for at in positions
            for payload, cover in messages
        ]
        self.squares = [rounds * (got.bit_errors // rounds) ** 2 for got in self.receptions]
        self._link, self._positions, self._messages = link, positions, messages
        self._rounds, self._symbols_to_keep = rounds, symbols_to_keep
        # Where each message's frames end, among those that one site sends in a round.
        self._ends = list(itertools.accumulate(message.boxes for message in messages))
        self._last = 0
        self._sending: tuple[int, int] | None = None
        self._errors = 0  # Of that sending.

    def pdus(self) -> Iterator[pmt.pmt_base]:
        """Yield the frames of the sites in turn."""
        sites, ids = site_numbers(self._link), itertools.count(1)
        for at in self._positions:
            moves: list[dict[str, Any]] = [
                {"rx_position": self._link.locate(at, site)} for site in sites
            ]
            for _, message in itertools.product(range(self._rounds), self._messages):
                plain, message_id = make_pdu(message.payload), next(ids)
                frames = [message.keywords(site, len(sites), message_id) for site in sites]
                for box in zip(*frames, strict=True):
                    for keywords, move in zip(box, moves, strict=True):
                        yield make_pdu(plain, **keywords, **move)
                    moves = [{}] * len(sites)

    def add(self, frame: Frame) -> None:
        # All sites number their frames alike.
        sequence = self._last + (frame.sequence - self._last) % SEQUENCE_MODULUS
        round_number, within = divmod(sequence, self._ends[-1])
        receiver, which = round_number // self._rounds, bisect.bisect(self._ends, within)
        payload = self._messages[which].payload
        if receiver >= len(self._positions) or len(frame.payload) != len(payload):
            return  # A header that noise made up.
        self._last = sequence
        if len(frame.parts_heard) < frame.parts:
            return
        index = receiver * len(self._messages) + which
        got = self.receptions[index]
        errors = (int.from_bytes(frame.payload, "big") ^ int.from_bytes(payload, "big")).bit_count()
        if self._sending == (round_number, which):
            errors = min(errors, self._errors)
        else:
            self._sending, self._errors = (round_number, which), 4 * len(payload)
            note_snr(got, frame)
            got.frames_heard += 1
            keep_symbols(got, frame, self._symbols_to_keep, slots=1)
        got.bit_errors += errors - self._errors
        self.squares[index] += errors**2 - self._errors**2
        self._errors = errors
        got.frames_delivered += frame.delivered and not frame.repeated


def tally_for(
    link: Link,
    positions: Sequence[Position],
    messages: Sequence[Message],
    rounds: int,
    symbols_to_keep: int = 0,
    uncounted: int = 0,
) -> Tally | MessageTally:
    if len(link.sites) > 1 or messages[0].cover:
        return MessageTally(link, positions, messages, rounds, symbols_to_keep)
    return Tally(link, positions, messages[0].payload, rounds, symbols_to_keep, uncounted)
