"""Transmitter, channel and receiver in one flowgraph, with the errors counted."""

from __future__ import annotations

import dataclasses
import math
import random
from collections.abc import Callable, Iterable
from itertools import islice
from typing import Any

import numpy as np
from gnuradio import gr

from .._hier import receiver, transmitter
from .._pdus import make_pdu, payload_bytes
from .._values import naming, whole
from ..bindings import Frame, array_channel
from ..errors import InputError
from ..link import Link, Position, Time
from ..link.framing import MAX_PAYLOAD_BYTES, SEQUENCE_MODULUS

DEFAULT_BITS = 120_000
MAX_BITS = 1e13
MAX_POSITIONS = 1_000_000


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


class _Tally:
    """Books each frame heard to the position at which it was sent."""

    def __init__(
        self, link: Link, positions: list[Position], payload: bytes, frames: int, keep_symbols: int
    ) -> None:
        bits = 8 * len(payload) * frames
        self.receptions = [
            Reception(position=at, bits=bits, bit_errors=bits // 2, frames_sent=frames)
            for at in positions
        ]
        self._slots = len(link.slots)
        self._size = len(payload)
        self._sent = int.from_bytes(payload)
        self._frames = frames
        self._keep_symbols = keep_symbols
        self._last = -1

    def add(self, frame: Frame) -> None:
        number = self._last + 1 + (frame.sequence - self._last - 1) % SEQUENCE_MODULUS
        heard = frame.payload
        if number >= self._frames * len(self.receptions) or len(heard) != self._size:
            return  # A header that noise made up.
        self._last = number
        got = self.receptions[number // self._frames]
        got.bit_errors += (int.from_bytes(heard) ^ self._sent).bit_count() - 4 * self._size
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
    with naming("bits"):
        total = math.ceil(whole(DEFAULT_BITS if bits is None else bits, 1, MAX_BITS) / 8)
    with naming("frame_bytes"):
        frames = math.ceil(total / whole(frame_bytes, 1, MAX_PAYLOAD_BYTES))
    return random.Random(seed).randbytes(math.ceil(total / frames)), frames


def simulate(
    link: Link,
    positions: Iterable[Position] | None = None,
    *,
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
    all that ``repeat`` times. ``progress`` is called with the frames sent and their total. Other
    keywords are the conditions of ``array_channel``, such as ``clock_error_s`` and ``cfo_hz``.
    """
    asked = [link.target] if positions is None else list(islice(positions, MAX_POSITIONS + 1))
    if len(asked) > MAX_POSITIONS:
        raise InputError(f"more positions than the limit of {MAX_POSITIONS}")
    places = [Position.parse(at) for at in asked]
    with naming("seed"):
        seed = whole(seed, 0, 2**64 - 1)
    payload, frames = _traffic(bits, message, frame_bytes, seed)
    with naming("repeat"):
        frames *= whole(repeat, 1, 1e9)
    tally = _Tally(link, places, payload, frames, keep_symbols)

    sender = transmitter(link, start_time=start_time)
    channel = array_channel(link, seed=seed, **conditions)
    graph = gr.top_block(catch_exceptions=False)
    for antenna in range(link.antennas):
        graph.connect((sender, antenna), (channel, antenna))
    graph.connect(channel, receiver(link, on_frame=tally.add))
    plain = make_pdu(payload)
    graph.start()
    try:
        for index, at in enumerate(places):
            for number in range(frames):
                sender.send(plain if number else make_pdu(plain, rx_position=at))
                if progress:
                    progress(index * frames + number + 1, len(places) * frames)
        sender.finish()
    except BaseException:
        graph.stop()
        raise
    finally:
        graph.wait()
    return tally.receptions
