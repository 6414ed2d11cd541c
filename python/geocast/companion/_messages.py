# SPDX-License-Identifier: GPL-3.0-or-later
"""Text into PDUs, and PDUs into text."""

from __future__ import annotations

import logging
import math
import threading
import time
from collections.abc import Callable
from typing import Any, NamedTuple

import pmt
from gnuradio import gr

from .._pdus import make_pdu
from .._python_blocks import IN_USE, KeptWhileConnected
from .._terminal import printable
from .._values import naming, number, whole
from ..errors import InputError

_PDUS = pmt.intern("pdus")
_LINGER_S = 0.1
_log = logging.getLogger(__name__)


class Heard(NamedTuple):
    """A PDU from any of a receiver's ports. One without metadata counts as delivered data."""

    delivered: bool
    sounding: bool
    snr_db: float | None
    data: Any
    modulation: str | None = None
    code_rate: str | None = None
    repeated: bool = False
    """Another frame has delivered this message already."""
    incomplete: bool = False
    """The frame cannot be decoded until other sites have been heard."""
    message_id: int = 0
    """Shared by the frames of one message; 0 if it has only one."""

    @classmethod
    def of(cls, pdu: Any) -> Heard:
        def value(key: str, fits: Callable[[Any], bool], read: Callable[[Any], Any]) -> Any:
            found = pmt.dict_ref(pmt.car(pdu), pmt.intern(key), pmt.PMT_NIL)
            return read(found) if fits(found) else None

        parts = value("parts", pmt.is_integer, pmt.to_long) or 1
        return cls(
            delivered=value("delivered", pmt.is_bool, pmt.to_bool) is not False,
            sounding=bool(value("sounding", pmt.is_bool, pmt.to_bool)),
            snr_db=value("snr_db", pmt.is_real, pmt.to_double),
            data=pmt.cdr(pdu),
            modulation=value("modulation", pmt.is_symbol, pmt.symbol_to_string),
            code_rate=value("code_rate", pmt.is_symbol, pmt.symbol_to_string),
            repeated=bool(value("repeated", pmt.is_bool, pmt.to_bool)),
            incomplete=parts > 1
            and (value("parts_heard", pmt.is_s32vector, pmt.length) or 0) < parts,
            message_id=value("message_id", pmt.is_uint64, pmt.to_uint64) or 0,
        )

    @property
    def payload(self) -> bytes:
        return bytes(pmt.u8vector_elements(self.data))


class PduSink(KeptWhileConnected, gr.basic_block):
    """Hands each PDU on one port to ``_take``, and warns once of any other message."""

    def __init__(self, name: str, port: str, *, symbols: bool = False) -> None:
        gr.basic_block.__init__(self, name, None, None)
        self._port = pmt.intern(port)
        self._fits = pmt.is_c32vector if symbols else pmt.is_u8vector
        self._warning = f"{name}: ignoring messages that are not from a receiver's port '{port}'"
        self.message_port_register_in(self._port)
        self.set_msg_handler(self._port, self._handle)
        IN_USE.add(self)

    def _take(self, heard: Heard) -> None:
        raise NotImplementedError

    def _handle(self, message: Any) -> None:
        if pmt.is_pdu(message) and self._fits(pmt.cdr(message)):
            self._take(Heard.of(message))
        elif self._warning and not pmt.is_eof_object(message):
            _log.warning(self._warning)
            self._warning = ""

    def stop(self) -> bool:
        # The scheduler may see the end of the flowgraph before the last message.
        block = self.to_basic_block()
        for _ in range(block.nmsgs(self._port)):
            self._handle(block.delete_head_nowait(self._port))
        return super().stop()


class message_printer(PduSink):
    """Prints each delivered message on the port ``pdus`` as one line of harmless text."""

    def __init__(self, *, prefix: str = "") -> None:
        super().__init__("message_printer", "pdus")
        self._prefix = prefix

    def _take(self, heard: Heard) -> None:
        if heard.delivered and not (heard.sounding or heard.repeated):
            # One write, so that two printers do not mix their lines.
            print(f"{self._prefix}{printable(heard.payload)}\n", end="", flush=True)


class message_source(KeptWhileConnected, gr.basic_block):
    """Puts out a message on the port ``pdus`` every ``interval_s`` of wall-clock time.

    After ``count`` messages it sends PMT_EOF, which ends a transmitter's streams; 0 is for ever.
    """

    def __init__(self, message: bytes | str, *, interval_s: float = 0.1, count: int = 0) -> None:
        gr.basic_block.__init__(self, "message_source", None, None)
        self._pdu: Any = make_pdu(message)
        self.set_interval(interval_s)
        with naming("count"):
            self._left = whole(count, 0) or math.inf
        self._due = -math.inf  # Kept, so that a restart of the flowgraph does not hurry a message.
        self._stopping = threading.Event()
        self._thread: threading.Thread | None = None
        self.message_port_register_out(_PDUS)
        IN_USE.add(self)

    def set_message(self, message: bytes | str) -> None:
        """Send this from now on. A message that no frame can hold pauses the source."""
        try:
            self._pdu = make_pdu(message)
        except InputError as error:  # Raised from a text box, it would abort the Qt program.
            self._pdu = None
            _log.warning("message_source: paused: %s", error)

    def set_interval(self, interval_s: float) -> None:
        with naming("interval"):
            self._interval_s = number(interval_s, "s", 1e-3, 1e6)

    def start(self) -> bool:
        self._stopping.clear()
        self._thread = threading.Thread(target=self._run, daemon=True)
        self._thread.start()
        return super().start()

    def stop(self) -> bool:
        self._stopping.set()
        if self._thread:
            self._thread.join()
        return super().stop()

    def _run(self) -> None:
        while True:
            if self._stopping.wait(max(self._due - time.monotonic(), 0)):
                return
            if not self._left:
                break
            if (pdu := self._pdu) is not None:
                self.message_port_pub(_PDUS, pdu)
            self._left -= 1
            self._due = time.monotonic() + self._interval_s
        self.message_port_pub(_PDUS, pmt.PMT_EOF)
        # A block without streams ends only when told. Its end could overtake its last messages.
        if not self._stopping.wait(_LINGER_S):
            done = pmt.cons(pmt.intern("done"), pmt.from_long(1))
            self.to_basic_block()._post(pmt.intern("system"), done)
