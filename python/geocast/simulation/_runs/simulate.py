# SPDX-License-Identifier: GPL-3.0-or-later
"""Frames sent to receivers at given positions, with the errors counted."""

from __future__ import annotations

import logging
import math
import random
from collections.abc import Callable, Iterable, Iterator
from itertools import count, islice
from typing import Any

import pmt

from ..._pdus import payload_bytes
from ..._values import naming, whole
from ...errors import InputError
from ...link import Link, Position, Time
from ...link.framing import MAX_PAYLOAD_BYTES
from .._channels.channel import BLOCK_CONDITIONS, Channel, check_keys_apply, read_seed
from .._channels.time_course import changes_with_time, overhang_s
from .calibrate import CalibrationSite, measure_calibration
from .flowgraph import Calibration, channel_block, run_flowgraph
from .seeds import derived_seed
from .shift import Shift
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


def simulate(
    link: Link,
    positions: Iterable[Position] | None = None,
    *,
    shifts: Iterable[tuple[float, float] | str] | None = None,
    channel: Channel | None = None,
    calibrate: bool = False,
    calibrate_at: Position | None = None,
    calibrate_multipath: str | None = None,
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

    ``shifts`` places receivers by metres and degrees from the target instead. If the channel's ray
    file holds receivers and no positions are given, the link is aimed at each of them in turn.

    It sends ``message``, or at least ``bits`` random bits in frames of up to ``frame_bytes``, and
    all that ``repeat`` times. With ``calibrate``, the array and the receiver's clock are first
    calibrated: at the target or ``calibrate_at``, through the channel or another site of the preset
    ``calibrate_multipath``. ``progress`` is called with the frames sent and their total. Other
    keywords are conditions of ``array_channel``, and replace those that ``channel`` gives.
    """
    seed, channel = read_seed(seed), channel or Channel()
    if fields := {name: conditions.pop(name) for name in BLOCK_CONDITIONS if name in conditions}:
        channel = channel.replace(**fields)
    check_keys_apply([channel])
    aims = aims_of(link, channel, positions, shifts)
    site = CalibrationSite.parse(link, calibrate_at, calibrate_multipath)
    payload, frames = _traffic(bits, message, frame_bytes, seed)
    with naming("repeat"):
        frames *= whole(repeat, 1, 1e9)
    sent, total = count(1), frames * sum(len(places) for _, places in aims)

    def counted(pdus: Iterator[pmt.pmt_base]) -> Iterator[pmt.pmt_base]:
        for pdu in pdus:
            yield pdu
            if progress:
                progress(next(sent), total)

    receptions: list[Reception] = []
    for draw, (aimed, places) in enumerate(aims):
        calibration = None
        if calibrate or any(site):
            there = site.conditions(aimed, channel, seed, draw, conditions)
            noise_seed = derived_seed(seed, draw, 0) if draw else derived_seed(seed)
            calibration = _calibration(aimed, site.position(aimed), noise_seed, there)
        done = 0
        while done < len(places):
            here = channel.conditions(aimed, places[done], seed=seed, draw=draw) | conditions
            noise_seed = derived_seed(seed, len(receptions)) if receptions else seed
            block = channel_block(aimed, places[done], noise_seed, here, calibration)
            # One flowgraph serves receiver after receiver only if none leaves a trace for the next.
            alone = channel._changes_with_place or changes_with_time(here) or overhang_s(link, here)
            batch = places[done : done + 1] if alone else places
            tally = Tally(aimed, batch, payload, frames, keep_symbols)
            run_flowgraph(
                aimed,
                block,
                counted(tally.pdus()),
                tally.add,
                start_time=start_time,
                calibration=calibration,
            )
            receptions += tally.receptions
            done += len(batch)
    return receptions


def aims_of(
    link: Link, channel: Channel, positions: Iterable[Any] | None, shifts: Iterable[Any] | None
) -> list[tuple[Link, list[Position]]]:
    """Return the link as it is aimed in each draw, with the positions of the receivers."""
    if positions is not None:
        if shifts is not None:
            raise InputError("give positions or shifts, not both")
        return [(link, list(map(link.locate, _at_most(positions, MAX_POSITIONS))))]
    links = [channel._aimed(link, draw) for draw in range(len(channel._receivers))] or [link]
    asked = [Shift()] if shifts is None else _at_most(shifts, MAX_POSITIONS // len(links))
    steps = list(map(Shift.parse, asked))
    return [(aimed, [step.of(aimed.target) for step in steps]) for aimed in links]


def _at_most(places: Iterable[Any], most: int) -> list[Any]:
    if len(asked := list(islice(places, most + 1))) > most:
        raise InputError(f"more positions than the limit of {MAX_POSITIONS}")
    return asked


def _calibration(
    link: Link, at: Position, seed: int, conditions: dict[str, Any]
) -> Calibration | None:
    channel_block(link, at, seed, conditions)  # Bad input is no failed calibration.
    try:
        return measure_calibration(link, at, seed, conditions)
    except InputError as error:
        _log.warning("sending without calibration: %s", error)
        return None
