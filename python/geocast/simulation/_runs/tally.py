# SPDX-License-Identifier: GPL-3.0-or-later
"""The frames that receivers are sent, and the count of what they got."""

from __future__ import annotations

import dataclasses
import math
from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING

import numpy as np
import pmt

from ..._pdus import make_pdu
from ...bindings import Frame
from ...link import Link, Position
from ...link.framing import SEQUENCE_MODULUS

if TYPE_CHECKING:
    from ...zones import Area


@dataclasses.dataclass(kw_only=True)
class Reception:
    """What one receiver got. A frame that it never heard counts as guessed: half wrong.

    Where a message takes several frames, for sites or boxes, the counts are of messages.
    """

    position: Position
    bits: int
    bit_errors: int
    frames_sent: int
    frames_heard: int = 0
    frames_delivered: int = 0
    snr_db: float | None = None
    """Measured on the reference antenna, over the frames heard."""
    symbols: list[np.ndarray] = dataclasses.field(default_factory=list, repr=False)
    """Equalised payload symbols, if they were asked for: an array for each slot with any."""
    target: Position | None = None
    """Where the link was aimed."""
    area: Area | None = dataclasses.field(default=None, repr=False)
    """With zones: the shape and the message that these counts are of."""

    @property
    def ber(self) -> float:
        return self.bit_errors / self.bits


class Tally:
    """Makes the frames for each position in turn, and books those heard to where they were sent.

    Each is first sent ``uncounted`` frames, so that their echoes lie on those that count.
    """

    def __init__(
        self,
        link: Link,
        positions: Sequence[Position],
        payload: bytes,
        frames: int,
        symbols_to_keep: int = 0,
        uncounted: int = 0,
    ) -> None:
        bits = 8 * len(payload) * frames
        self.receptions = [
            Reception(
                position=at, target=link.target, bits=bits, bit_errors=bits // 2, frames_sent=frames
            )
            for at in positions
        ]
        # The sum over frames of (bit errors)^2, which tells how the errors cluster.
        self.squares = [frames * (4 * len(payload)) ** 2] * len(positions)
        self._plain = make_pdu(payload)
        self._slots = len(link.slots) if link.focus == "data" else 1
        self._size = len(payload)
        self._sent = int.from_bytes(payload, "big")
        self._frames = frames
        self._symbols_to_keep = symbols_to_keep
        self._uncounted = uncounted
        self._last = -1

    def pdus(self) -> Iterator[pmt.pmt_base]:
        for got in self.receptions:
            yield make_pdu(self._plain, rx_position=got.position)
            for _ in range(self._uncounted + self._frames - 1):
                yield self._plain

    def add(self, frame: Frame) -> None:
        sequence = self._last + 1 + (frame.sequence - self._last - 1) % SEQUENCE_MODULUS
        receiver, number = divmod(sequence, self._uncounted + self._frames)
        heard = frame.payload
        if receiver >= len(self.receptions) or len(heard) != self._size:
            return  # A header that noise made up.
        self._last = sequence
        if number < self._uncounted:
            return
        got = self.receptions[receiver]
        errors, guessed = (int.from_bytes(heard, "big") ^ self._sent).bit_count(), 4 * self._size
        got.bit_errors += errors - guessed
        self.squares[receiver] += errors**2 - guessed**2
        note_snr(got, frame)
        got.frames_heard += 1
        got.frames_delivered += frame.delivered
        keep_symbols(got, frame, self._symbols_to_keep, self._slots)


def note_snr(got: Reception, frame: Frame) -> None:
    """Add a frame that is not yet counted as heard to the mean of the noise."""
    noise = 0 if got.snr_db is None else got.frames_heard * 10 ** (-got.snr_db / 10)
    got.snr_db = -10 * math.log10((noise + 10 ** (-frame.snr_db / 10)) / (got.frames_heard + 1))


def keep_symbols(got: Reception, frame: Frame, most: int, slots: int) -> None:
    if most and sum(map(len, got.symbols)) < most:
        symbols = frame.symbols[:most]
        kept = got.symbols or [symbols[:0]] * slots
        got.symbols = [np.append(old, symbols[n::slots]) for n, old in enumerate(kept)]
