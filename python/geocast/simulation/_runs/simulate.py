# SPDX-License-Identifier: GPL-3.0-or-later
"""Frames sent to receivers at given positions, with the errors counted."""

from __future__ import annotations

import logging
import math
import random
from collections.abc import Callable, Iterable, Iterator, Mapping
from itertools import count, islice
from pathlib import Path
from typing import TYPE_CHECKING, Any

import pmt

from ..._pdus import payload_bytes
from ..._values import naming, whole
from ...errors import InputError
from ...link import Link, Position, Time
from ...link.framing import MAX_PAYLOAD_BYTES
from ...link.ground import PlanePoint
from .._channels.channel import BLOCK_CONDITIONS, Channel, check_keys_apply, read_seed
from .._channels.sites import site_numbers
from .._channels.time_course import changes_with_time, overhang_s
from .calibrate import CalibrationSite, measure_calibration
from .flowgraph import Calibration, leg_of, run_flowgraph
from .messages import Message, tally_for
from .seeds import derived_seed
from .shift import Shift
from .tally import Reception

if TYPE_CHECKING:
    from ...zones import Cover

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
    positions: Iterable[Position | PlanePoint | str] | None = None,
    *,
    shifts: Iterable[tuple[float, float] | str] | None = None,
    channel: Channel | None = None,
    calibrate: bool = False,
    calibrate_at: Position | None = None,
    calibrate_multipath: str | None = None,
    bits: int | None = None,
    message: bytes | str | None = None,
    zones: Iterable[Cover] | Mapping[str, Any] | str | Path | None = None,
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

    ``zones`` is GeoJSON, or what ``zones.cover`` made of it. Each shape's message is then sent, and
    there is a Reception for each position (default: one in each shape) and shape.
    """
    seed, channel = read_seed(seed), channel or Channel()
    if fields := {name: conditions.pop(name) for name in BLOCK_CONDITIONS if name in conditions}:
        channel = channel.replace(**fields)
    check_keys_apply([channel])
    if zones is None:
        payload, rounds = _traffic(bits, message, frame_bytes, seed)
        messages = [Message(payload)]
    else:
        if bits is not None or message is not None or shifts is not None:
            raise InputError(
                "zones: have their own messages and places; drop bits, message, shifts"
            )
        covers = _covers(link, zones)
        messages, rounds = [Message(cover.area.message, cover) for cover in covers], 1
        positions = map(_place_in, covers) if positions is None else positions
    aims = aims_of(link, channel, positions, shifts)
    spot = CalibrationSite.parse(link, calibrate_at, calibrate_multipath)
    with naming("repeat"):
        rounds *= whole(repeat, 1, 1e9)
    sites = site_numbers(link)
    frames = rounds * len(sites) * sum(each.boxes for each in messages)
    sent, total = count(1), frames * sum(len(places) for _, places in aims)

    def counted(pdus: Iterator[pmt.pmt_base]) -> Iterator[pmt.pmt_base]:
        for pdu in pdus:
            yield pdu
            if progress:
                progress(next(sent), total)

    receptions: list[Reception] = []
    for draw, (aimed, places) in enumerate(aims):
        calibrations: list[Calibration | None] = [None] * len(sites)
        for site in sites if calibrate or any(spot) else ():
            there = spot.conditions(aimed, channel, seed, draw, site, conditions)
            noise_seed = derived_seed(seed, draw, 0) if draw else derived_seed(seed)
            calibrations[site] = _calibration(aimed, site, spot.position(aimed), noise_seed, there)
        done = 0
        while done < len(places):
            noise_seed = derived_seed(seed, len(receptions)) if receptions else seed
            # One flowgraph serves receiver after receiver only if none leaves a trace for the next.
            at, legs, alone = places[done], [], channel._changes_with_place
            for site in sites:
                here = channel.conditions(aimed, at, seed=seed, draw=draw, site=site) | conditions
                legs.append(leg_of(aimed, site, at, noise_seed, here, calibrations[site]))
                alone |= changes_with_time(link, here) or overhang_s(link, here) > 0
            batch = [at] if alone else places
            tally = tally_for(aimed, batch, messages, rounds, keep_symbols)
            run_flowgraph(legs, counted(tally.pdus()), tally.add, start_time=start_time)
            receptions += tally.receptions
            done += len(batch)
    return receptions


def _covers(link: Link, given: Iterable[Cover] | Mapping[str, Any] | str | Path) -> list[Cover]:
    from ... import zones

    if isinstance(given, Mapping | str | Path):
        covers = [zones.cover(link, area) for area in zones.load(given, link)]
        for warning in (warning for cover in covers for warning in cover.warnings):
            _log.warning("%s", warning)
        return covers
    covers = [given] if isinstance(given, zones.Cover) else list(given)
    if not covers or not all(isinstance(cover, zones.Cover) for cover in covers):
        raise InputError("zones: give GeoJSON, or one or more results of zones.cover")
    if any(cover.link.sites != link.sites for cover in covers):
        raise InputError("zones: were covered for a link with other sites")
    return covers


def _place_in(cover: Cover) -> PlanePoint:
    """Return a place well inside what is served of a shape."""
    from shapely.ops import polylabel

    from ...zones._area import polygons_of

    served = polygons_of(cover.served.intersection(cover.area.shape) or cover.area.shape)
    largest = max(served, key=lambda polygon: polygon.area)
    point = polylabel(largest, largest.area**0.5 / 50)
    return PlanePoint(round(point.x, 1), round(point.y, 1))


def aims_of(
    link: Link, channel: Channel, positions: Iterable[Any] | None, shifts: Iterable[Any] | None
) -> list[tuple[Link, list[Position]]]:
    """Return the link as it is aimed in each draw, with the positions of the receivers."""
    if positions is not None:
        if shifts is not None:
            raise InputError("give positions or shifts, not both")
        return [(link, list(map(link.locate, _at_most(positions, MAX_POSITIONS))))]
    draws = range(len(channel._receivers) if channel._aims_in_turn(link) else 0)
    links = [channel._aimed(link, draw) for draw in draws] or [link]
    asked = [Shift()] if shifts is None else _at_most(shifts, MAX_POSITIONS // len(links))
    steps = list(map(Shift.parse, asked))
    return [(aimed, [step.of(aimed.target) for step in steps]) for aimed in links]


def _at_most(places: Iterable[Any], most: int) -> list[Any]:
    if len(asked := list(islice(places, most + 1))) > most:
        raise InputError(f"more positions than the limit of {MAX_POSITIONS}")
    return asked


def _calibration(
    link: Link, site: int, at: Position, seed: int, conditions: dict[str, Any]
) -> Calibration | None:
    leg_of(link, site, at, seed, conditions)  # Bad input is no failed calibration.
    try:
        return measure_calibration(link, site, at, seed, conditions)
    except InputError as error:
        who = f"site {link.sites[site].name}: " if len(link.sites) > 1 else ""
        _log.warning("%ssending without calibration: %s", who, error)
        return None
