"""Message ports for hier blocks written in Python."""

from __future__ import annotations

import logging
from collections.abc import Callable
from typing import Any

import pmt
from gnuradio import gr

from ..errors import InputError

_log = logging.getLogger(__name__)


class Handler(gr.basic_block):
    """Calls ``handle`` with each message on ``in``, and publishes on ``out`` when told to.

    A handler that raised would end the block's thread, so a bad message is logged instead.
    """

    def __init__(
        self,
        name: str,
        handle: Callable[[Any], None] = lambda message: None,
        *,
        started: Callable[[], None] = lambda: None,
        stopped: Callable[[], None] = lambda: None,
    ) -> None:
        gr.basic_block.__init__(self, name, None, None)
        self._name, self._handle, self._started, self._stopped = name, handle, started, stopped
        self.message_port_register_in(pmt.intern("in"))
        self.message_port_register_out(pmt.intern("out"))
        self.set_msg_handler(pmt.intern("in"), self._on_message)

    def start(self) -> bool:
        self._started()
        return True

    def stop(self) -> bool:
        self._stopped()
        return True

    def publish(self, values: dict[str, Any]) -> None:
        self.message_port_pub(pmt.intern("out"), pmt.to_pmt(values))

    def end(self) -> None:
        """End this block's thread; one that is fed only by messages would wait for ever."""
        self.to_basic_block()._post(
            pmt.intern("system"), pmt.cons(pmt.intern("done"), pmt.from_long(1))
        )

    def _on_message(self, message: Any) -> None:
        try:
            self._handle(message)
        except InputError as error:
            _log.warning("%s: not used: %s", self._name, error)


def to_dict(message: Any) -> dict[str, Any]:
    """Read a dictionary message."""
    try:
        values = {} if pmt.is_null(message) else pmt.to_python(message)
    except (ValueError, TypeError, RuntimeError):
        values = None
    if not isinstance(values, dict):
        raise InputError("the message is not a dictionary")
    return values


def add_input(hier: gr.hier_block2, port: str, block: Any, inner_port: str = "in") -> None:
    hier.message_port_register_hier_in(port)
    hier.msg_connect(hier, port, block, inner_port)


def add_output(hier: gr.hier_block2, port: str, block: Any, inner_port: str = "out") -> None:
    hier.message_port_register_hier_out(port)
    hier.msg_connect(block, inner_port, hier, port)
