# SPDX-License-Identifier: GPL-3.0-or-later
"""Each site's transmitter and channel, and one receiver, in one flowgraph."""

from __future__ import annotations

import itertools
from collections.abc import Callable, Iterable, Sequence
from typing import Any, NamedTuple

import pmt
from gnuradio import gr

from ..._hier import receiver, transmitter
from ...bindings import Frame, array_channel
from ...errors import InputError
from ...link import Link, Position, Time
from .._channels.sites import array_of
from .seeds import site_seed
from .turns import TakeTurns, turn_s


class Calibration(NamedTuple):
    """The transmit chains and the receiver's clock, as they were measured."""

    gains: Sequence[complex]
    delays_s: Sequence[float]
    clock_offset_s: float


class Leg(NamedTuple):
    """One site's array, and the way from there to the receiver."""

    array: Link
    channel: Any
    calibration: Calibration | None = None


def leg_of(
    link: Link,
    site: int,
    at: Position,
    seed: int,
    conditions: dict[str, Any],
    calibration: Calibration | None = None,
) -> Leg:
    """Return a site's leg, whose receiver has set its clock by the calibration."""
    array, seen = array_of(link, site), link.locate(at, site)
    if calibration:
        rest_s = conditions["clock_error_s"] - calibration.clock_offset_s
        conditions = conditions | {"clock_error_s": rest_s}
    try:
        channel = array_channel(array, seen, seed=site_seed(seed, site), **conditions)
    except ValueError as error:
        raise InputError(str(error)) from None
    return Leg(array, channel, calibration)


def run_flowgraph(
    legs: Sequence[Leg],
    pdus: Iterable[pmt.pmt_base],
    on_frame: Callable[[Frame], object],
    *,
    start_time: Time | float = 0,
) -> None:
    """Send the PDUs, each from the next site, and return when the receiver has heard the last."""
    graph = gr.top_block(catch_exceptions=False)
    senders = [transmitter(leg.array, start_time=start_time) for leg in legs]
    for sender, (array, channel, calibration) in zip(senders, legs, strict=True):
        if calibration:
            sender.set_calibration(calibration.gains, calibration.delays_s)
        for antenna in range(array.antennas):
            graph.connect((sender, antenna), (channel, antenna))
    listener = receiver(legs[0].array, on_frame=on_frame)
    air = legs[0].channel
    if len(legs) > 1:
        air = TakeTurns(len(legs))
        for site, leg in enumerate(legs):
            graph.connect(leg.channel, (air, site))
    graph.connect(air, listener)
    graph.start()
    try:
        time, turns_s = Time.parse(start_time), {}
        for sender, pdu in zip(itertools.cycle(senders), pdus):
            if len(legs) == 1:
                sender.send(pdu)
                continue
            sender.send(pdu, time=time)
            if (size := pmt.length(pmt.cdr(pdu))) not in turns_s:
                turns_s[size] = turn_s(legs[0].array, size)
            time = time.plus(turns_s[size])
        for sender in senders:
            sender.finish()
    except BaseException:
        graph.stop()
        raise
    finally:
        graph.wait()
