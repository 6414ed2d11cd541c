# SPDX-License-Identifier: GPL-3.0-or-later
"""Completing a PDU for the site that sends it: its aim, its part and its message id."""

from __future__ import annotations

import functools
from collections.abc import Callable
from typing import Any

import pmt

from .._pdus import make_pdu
from ..bindings._blocks import check_pdu, with_metadata
from ..link import Link, Position
from .site import SendingSite

TARGET, _PART, _MESSAGE_ID = map(pmt.intern, ("target", "part", "message_id"))


def position_in(link: Link, message: Any) -> Position | str:
    """Read a place as text, or else a pair as a PDU's ``target`` is read."""
    if pmt.is_symbol(message):
        return pmt.symbol_to_string(message)
    return check_pdu(link, with_metadata(make_pdu(b"-"), TARGET, message))["target"]


def addressed(site: SendingSite, pdu: Any, id_for: Callable[[bytes], int]) -> Any:
    """Aim a PDU from this array, and make it this site's part of a sending.

    One that names its ``part`` was made for this site, so its range and angle stand.
    """
    if not (site.link.sites and pmt.is_pdu(pdu)):
        return pdu
    given = functools.partial(pmt.dict_has_key, pmt.car(pdu))
    target = pmt.dict_ref(pmt.car(pdu), TARGET, pmt.PMT_NIL)
    if given(TARGET) and (pmt.is_symbol(target) or not given(_PART)):
        pdu = make_pdu(pdu, target=site.locate(position_in(site.array, target)))
    if not site.part or site.check_pdu(pdu)["sounding"]:
        return pdu
    if not given(_PART):
        pdu = with_metadata(pdu, _PART, pmt.to_pmt(site.part))
    if not given(_MESSAGE_ID):
        message_id = id_for(bytes(pmt.u8vector_elements(pmt.cdr(pdu))))
        pdu = with_metadata(pdu, _MESSAGE_ID, pmt.from_uint64(message_id))
    return pdu
