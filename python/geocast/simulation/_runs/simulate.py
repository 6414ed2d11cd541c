# SPDX-License-Identifier: GPL-3.0-or-later
"""Frames sent to receivers at given positions, with the errors counted."""

from __future__ import annotations

import logging
import math
import random
from collections.abc import Callable, Iterable, Iterator
from itertools import count, islice
from typing import Any

import numpy as np
import pmt

from ..._pdus import payload_bytes
from ..._values import naming, whole
from ...errors import InputError
from ...link import Link, Position, Time
from ...link.framing import MAX_PAYLOAD_BYTES
from .._channels.channel import Channel, check_keys_apply, read_seed
from .calibrate import calibrate_at_target
from .flowgraph import channel_block, run_flowgraph
from .tally import Reception, Tally

DEFAULT_BITS = 120_000
MAX_BITS = 1e13
MAX_POSITIONS = 1_000_000
_log = logging.getLogger(__name__)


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
