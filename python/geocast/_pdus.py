# SPDX-License-Identifier: GPL-3.0-or-later
"""Python values in the forms that the blocks' tags and messages have."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import pmt

from ._values import items, naming, whole
from .bindings._blocks import pdu_of, with_metadata
from .errors import InputError
from .link import Link, Position, Time
from .link.framing import MAX_BOXES, MAX_PAYLOAD_BYTES
from .link.geometry import ZoneSize


def time_to_pmt(time: Time) -> pmt.pmt_base:
    seconds = (pmt.from_long if time.seconds < 0 else pmt.from_uint64)(time.seconds)
    return pmt.make_tuple(seconds, pmt.from_double(time.fraction))


def time_from_pmt(value: pmt.pmt_base) -> Time:
    return Time.parse(pmt.to_python(value))


def position_to_pmt(position: Position) -> pmt.pmt_base:
    return pmt.make_tuple(*map(pmt.from_double, Position.parse(position)))


def payload_bytes(payload: bytes | str) -> bytes:
    """Return the bytes of a message, refusing one that no frame can hold."""
    if isinstance(payload, str):
        payload = payload.encode("utf-8", "surrogateescape")
    data = memoryview(payload)
    if not 1 <= data.nbytes <= MAX_PAYLOAD_BYTES:
        raise InputError(f"a message has from 1 to {MAX_PAYLOAD_BYTES} bytes, not {data.nbytes}")
    return data.tobytes()


def _flag(value: object) -> bool:
    """A sounding decodes everywhere, so text such as "false" must not pass for true."""
    if value not in (True, False):
        raise InputError("sounding: must be true or false")
    return bool(value)


def token_options(link: Link, **options: object) -> dict[str, Any]:
    """Return those of the options that are given, which only a token link can honour."""
    given = {name: value for name, value in options.items() if value is not None}
    if given and link.focus != "token":
        raise InputError(f"{', '.join(given)}: needs a link with focus token")
    return given


def make_pdu(
    payload: bytes | str | pmt.pmt_base,
    *,
    target: Position | None = None,
    time: Time | None = None,
    sounding: bool = False,
    rx_position: Position | None = None,
    zone_size: Sequence[float] | None = None,
    message_id: int | None = None,
    box: int | None = None,
    part: tuple[int, int] | None = None,
) -> pmt.pmt_base:
    """Return a PDU for frame_encoder. A PDU as the payload keeps the metadata that it has."""
    added = {}
    for key, position in (("target", target), ("rx_position", rx_position)):
        if position is not None:
            added[key] = position_to_pmt(position)
    if time is not None:
        added["tx_time"] = time_to_pmt(Time.parse(time))
    if sounding:
        added["sounding"] = pmt.from_bool(_flag(sounding))
    if zone_size is not None:
        with naming("zone_size"):
            added["zone_size"] = pmt.make_tuple(*map(pmt.from_double, ZoneSize.parse(zone_size)))
    if message_id is not None:
        with naming("message_id"):
            added["message_id"] = pmt.from_uint64(whole(message_id, 0) % 2**64)
    if box is not None:
        with naming("box"):
            added["box"] = pmt.from_long(whole(box, 0, MAX_BOXES - 1))
    if part is not None:
        with naming("part"):
            added["part"] = pmt.to_pmt(tuple(whole(number, 0, 1000) for number in items(part)))

    if isinstance(payload, pmt.pmt_base):
        if not pmt.is_pdu(payload):
            raise InputError("the message is not a PDU of bytes")
        pdu = payload
    else:
        pdu = pdu_of(payload_bytes(payload))
    for key, value in added.items():
        pdu = with_metadata(pdu, pmt.intern(key), value)
    return pdu
