# SPDX-License-Identifier: GPL-3.0-or-later
"""Frames sent to receivers at given positions, with the errors counted."""

from __future__ import annotations

import dataclasses
import logging
import math
import random
from collections.abc import Callable, Iterable, Iterator, Sequence
from itertools import count, islice
from typing import Any

import numpy as np
import pmt

from .._pdus import make_pdu, payload_bytes
from .._values import naming, whole
from ..bindings import Frame
from ..errors import InputError
from ..link import Link, Position, Time
from ..link.framing import MAX_PAYLOAD_BYTES, SEQUENCE_MODULUS
from ._calibrate import calibrate_at_target
from ._channel import Channel, check_keys_apply, read_seed
from ._flowgraph import channel_block, run_flowgraph

DEFAULT_BITS = 120_000
MAX_BITS = 1e13
MAX_POSITIONS = 1_000_000
_log = logging.getLogger(__name__)


@dataclasses.dataclass(kw_only=True)
class Reception:
    """What one receiver got. A frame that it never heard counts as guessed: half wrong."""

    position: Position
    bits: int
    bit_errors: int
    frames_sent: int
    frames_heard: int = 0
    frames_delivered: int = 0
    snr_db: float | None = None
    """Measured on the reference antenna, over the frames heard."""
    symbols: list[np.ndarray] = dataclasses.field(default_factory=list, repr=False)
    """Equalised payload symbols, an array for each slot, if they were asked for."""

    @property
    def ber(self) -> float:
        return self.bit_errors / self.bits


class Tally:
    """Makes the frames for each position in turn, and books those heard to where they were sent."""

    def __init__(
        self,
        link: Link,
        positions: Sequence[Position],
        payload: bytes,
        frames: int,
        keep_symbols: int = 0,
    ) -> None:
        bits = 8 * len(payload) * frames
        self.receptions = [
            Reception(position=at, bits=bits, bit_errors=bits // 2, frames_sent=frames)
            for at in positions
        ]
        # The sum over frames of (bit errors)^2, which tells how the errors cluster.
        self.squares = [frames * (4 * len(payload)) ** 2] * len(positions)
        self._plain = make_pdu(payload)
        self._slots = len(link.slots)
        self._size = len(payload)
        self._sent = int.from_bytes(payload)
        self._frames = frames
        self._keep_symbols = keep_symbols
        self._last = -1

    def pdus(self) -> Iterator[pmt.pmt_base]:
        for got in self.receptions:
            yield make_pdu(self._plain, rx_position=got.position)
            for _ in range(self._frames - 1):
                yield self._plain

    def add(self, frame: Frame) -> None:
        number = self._last + 1 + (frame.sequence - self._last - 1) % SEQUENCE_MODULUS
        heard = frame.payload
        if number >= self._frames * len(self.receptions) or len(heard) != self._size:
            return  # A header that noise made up.
        self._last = number
        got = self.receptions[number // self._frames]
        errors, guessed = (int.from_bytes(heard) ^ self._sent).bit_count(), 4 * self._size
        got.bit_errors += errors - guessed
        self.squares[number // self._frames] += errors**2 - guessed**2
        noise = 0 if got.snr_db is None else got.frames_heard * 10 ** (-got.snr_db / 10)
        got.frames_heard += 1
        got.frames_delivered += frame.delivered
        got.snr_db = -10 * math.log10((noise + 10 ** (-frame.snr_db / 10)) / got.frames_heard)
        if self._keep_symbols and sum(map(len, got.symbols)) < self._keep_symbols:
            symbols = frame.symbols[: self._keep_symbols]
            kept = got.symbols or [symbols[:0]] * self._slots
            got.symbols = [np.append(old, symbols[n :: self._slots]) for n, old in enumerate(kept)]


def _traffic(
    bits: int | None, message: bytes | str | None, frame_bytes: int, seed: int
) -> tuple[bytes, int]:
    """Return a payload and how often to send it. The scrambler makes every frame different."""
    if message is not None:
        if bits is not None:
            raise InputError("give bits or a message, not both")
        return payload_bytes(message), 1
    size, frames = split_into_frames(bits, frame_bytes)
    return random.Random(seed).randbytes(size), frames


def split_into_frames(bits: int | None, frame_bytes: int) -> tuple[int, int]:
    """Return the bytes of each frame and the number of frames that hold at least ``bits``."""
    with naming("bits"):
        total = math.ceil(whole(DEFAULT_BITS if bits is None else bits, 1, MAX_BITS) / 8)
    with naming("frame_bytes"):
        frames = math.ceil(total / whole(frame_bytes, 1, MAX_PAYLOAD_BYTES))
    return math.ceil(total / frames), frames


def derived_seed(seed: int, *purpose: int) -> int:
    """Return the seed of a stream of noise that is independent of all other purposes'."""
    return int(np.random.SeedSequence([*purpose, seed]).generate_state(1, np.uint64)[0])


def simulate(
    link: Link,
    positions: Iterable[Position] | None = None,
    *,
    channel: Channel | None = None,
    calibrate: bool = False,
    bits: int | None = None,
    message: bytes | str | None = None,
    repeat: int = 1,
    frame_bytes: int = 1500,
    seed: int = 0,
    start_time: Time | float = 0,
    keep_symbols: int = 0,
    progress: Callable[[int, int], object] | None = None,
    **conditions: Any,
) -> list[Reception]:
    """Send to a receiver at each position (default: the target) and return what each one got.

    It sends ``message``, or at least ``bits`` random bits in frames of up to ``frame_bytes``, and
    all that ``repeat`` times. With ``calibrate``, the array and the receiver's clock are first
    calibrated at the target. ``progress`` is called with the frames sent and their total. Other
    keywords are conditions of ``array_channel``, and replace those that ``channel`` gives.
    """
    asked = [link.target] if positions is None else list(islice(positions, MAX_POSITIONS + 1))
    if len(asked) > MAX_POSITIONS:
        raise InputError(f"more positions than the limit of {MAX_POSITIONS}")
    places = [Position.parse(at) for at in asked]
    seed, channel = read_seed(seed), channel or Channel()
    check_keys_apply([channel])
    payload, frames = _traffic(bits, message, frame_bytes, seed)
    with naming("repeat"):
        frames *= whole(repeat, 1, 1e9)

    def conditions_at(at: Position) -> dict[str, Any]:
        return channel.conditions(link, at, seed=seed) | conditions

    def counted(pdus: Iterator[pmt.pmt_base]) -> Iterator[pmt.pmt_base]:
        for pdu in pdus:
            yield pdu
            if progress:
                progress(next(sent), len(places) * frames)

    calibration = None
    if calibrate:
        at_target = conditions_at(link.target)
        channel_block(link, link.target, seed, at_target)  # Bad input is no failed calibration.
        try:
            calibration = calibrate_at_target(link, derived_seed(seed), at_target)
        except InputError as error:
            _log.warning("sending without calibration: %s", error)

    sent, receptions = count(1), []
    tours = [places] if channel._suits_a_tour and places else [[at] for at in places]
    for index, tour in enumerate(tours):
        tally = Tally(link, tour, payload, frames, keep_symbols)
        noise_seed = derived_seed(seed, index) if index else seed
        run_flowgraph(
            link,
            channel_block(link, tour[0], noise_seed, conditions_at(tour[0]), calibration),
            counted(tally.pdus()),
            tally.add,
            start_time=start_time,
            calibration=calibration,
        )
        receptions += tally.receptions
    return receptions
