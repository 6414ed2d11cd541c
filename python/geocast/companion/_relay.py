# SPDX-License-Identifier: GPL-3.0-or-later
"""What the blocks that rewrite PDUs on their way to a transmitter share."""

from __future__ import annotations

import logging
import time
from collections.abc import Iterable
from typing import Any

import pmt
from gnuradio import gr

from .._python_blocks import IN_USE, KeptWhileConnected
from ..errors import InputError

_PDUS, _DROPPED = pmt.intern("pdus"), pmt.intern("dropped")
_LINGER_S = 0.1
_log = logging.getLogger(__name__)


def entry(pdu: Any, key: str) -> Any:
    """Return a value of a PDU's metadata, or None."""
    name = pmt.intern(key)
    given = pmt.dict_has_key(pmt.car(pdu), name)
    return pmt.dict_ref(pmt.car(pdu), name, pmt.PMT_NIL) if given else None


class Relay(KeptWhileConnected, gr.basic_block):
    """Puts out what ``_rewrite`` makes of each PDU, or else (cause . message) on ``dropped``."""

    def __init__(self, name: str) -> None:
        gr.basic_block.__init__(self, name, None, None)
        self._name, self._last_cause = name, ""
        self.message_port_register_in(_PDUS)
        self.message_port_register_out(_PDUS)
        self.message_port_register_out(_DROPPED)
        self.set_msg_handler(_PDUS, self._handle)
        IN_USE.add(self)

    def _rewrite(self, pdu: Any) -> Iterable[Any]:
        raise NotImplementedError

    def _handle(self, message: Any) -> None:
        if pmt.is_eof_object(message):
            self.message_port_pub(_PDUS, message)
            time.sleep(_LINGER_S)  # Or this block's end could overtake its last messages.
            return
        try:
            if not (pmt.is_pdu(message) and pmt.is_u8vector(pmt.cdr(message))):
                raise InputError("the message is not a PDU of bytes")
            pdus = list(self._rewrite(message))
        except ValueError as error:
            if (cause := str(error)) != self._last_cause:
                _log.warning("%s: dropped a message: %s", self._name, cause)
            self._last_cause = cause
            self.message_port_pub(_DROPPED, pmt.cons(pmt.intern(cause), message))
            return
        for pdu in pdus:
            self.message_port_pub(_PDUS, pdu)
