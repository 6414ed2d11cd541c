# SPDX-License-Identifier: GPL-3.0-or-later
"""Transmitter, channel and receiver in one flowgraph."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from typing import Any, NamedTuple

import pmt
from gnuradio import gr

from ..._hier import receiver, transmitter
from ...bindings import Frame, array_channel
from ...errors import InputError
from ...link import Link, Position, Time


class Calibration(NamedTuple):
    """The transmit chains and the receiver's clock, as they were measured."""

    gains: Sequence[complex]
    delays_s: Sequence[float]
    clock_offset_s: float


def channel_block(
    link: Link,
    at: Position,
    seed: int,
    conditions: dict[str, Any],
    calibration: Calibration | None = None,
) -> Any:
    """Return an array_channel, whose receiver has set its clock by the calibration."""
    if len(link.sites) > 1:
        raise InputError(f"site: a simulation has one array, and this link has {len(link.sites)}")
    if calibration:
        rest_s = conditions["clock_error_s"] - calibration.clock_offset_s
        conditions = conditions | {"clock_error_s": rest_s}
    try:
        return array_channel(link, at, seed=seed, **conditions)
    except ValueError as error:
        raise InputError(str(error)) from None


def run_flowgraph(
    link: Link,
    channel: Any,
    pdus: Iterable[pmt.pmt_base],
    on_frame: Callable[[Frame], object],
    *,
    start_time: Time | float = 0,
    calibration: Calibration | None = None,
) -> None:
    """Send the PDUs through a channel block, and return when the receiver has heard the last."""
    sender = transmitter(link, start_time=start_time)
    if calibration:
        sender.set_calibration(calibration.gains, calibration.delays_s)
    listener = receiver(link, on_frame=on_frame)
    graph = gr.top_block(catch_exceptions=False)
    for antenna in range(link.antennas):
        graph.connect((sender, antenna), (channel, antenna))
    graph.connect(channel, listener)
    graph.start()
    try:
        for pdu in pdus:
            sender.send(pdu)
        sender.finish()
    except BaseException:
        graph.stop()
        raise
    finally:
        graph.wait()
