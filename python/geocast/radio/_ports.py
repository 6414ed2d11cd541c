# SPDX-License-Identifier: GPL-3.0-or-later
"""Message ports for hier blocks written in Python."""

from __future__ import annotations

import ctypes
import logging
from collections.abc import Callable
from typing import Any

import pmt
from gnuradio import gr

from .._python_blocks import KeptAlive
from ..errors import InputError

_log = logging.getLogger(__name__)


class Input(KeptAlive, gr.basic_block):
    """Calls ``handle`` with each message on one port.

    A handler that raised would end the block's thread, so a bad message is logged instead.
    """

    def __init__(self, port: str, handle: Callable[[Any], None]) -> None:
        gr.basic_block.__init__(self, port, None, None)
        self._port, self._handle = port, handle
        self.message_port_register_in(pmt.intern(port))
        self.set_msg_handler(pmt.intern(port), self._on_message)

    def end(self) -> None:
        """End this block's thread; one that is fed only by messages would wait for ever."""
        done = pmt.cons(pmt.intern("done"), pmt.from_long(1))
        self.to_basic_block()._post(pmt.intern("system"), done)

    def _on_message(self, message: Any) -> None:
        try:
            self._handle(message)
        except InputError as error:
            _log.warning("a message on the port %s is not used: %s", self._port, error)


class Outputs(KeptAlive, gr.basic_block):
    """Publishes dictionaries."""

    def __init__(self, *ports: str) -> None:
        gr.basic_block.__init__(self, "outputs", None, None)
        for port in ports:
            self.message_port_register_out(pmt.intern(port))

    def publish(self, port: str, values: dict[str, Any]) -> None:
        self.message_port_pub(pmt.intern(port), pmt.to_pmt(values))


class RadioEvents(Input):
    """Hears a ``usrp_sink``'s reports, and so starts and stops with it."""

    def __init__(
        self,
        handle: Callable[[Any], None],
        started: Callable[[], None],
        stopped: Callable[[], None],
    ) -> None:
        super().__init__("async_msgs", handle)
        self._started, self._stopped = started, stopped
        self.message_port_register_out(pmt.intern("status"))
        # usrp_sink reports from a thread of its own until it is destroyed, and aborts the process
        # if its listener has gone first. So the C++ half of this block is never freed.
        ctypes.pythonapi.Py_IncRef(ctypes.py_object(self.to_basic_block()))

    def start(self) -> bool:
        self._started()
        return super().start()

    def stop(self) -> bool:
        self._stopped()
        return super().stop()

    def publish(self, status: dict[str, Any]) -> None:
        self.message_port_pub(pmt.intern("status"), pmt.to_pmt(status))


def to_dict(message: Any) -> dict[str, Any]:
    """Read a dictionary message."""
    try:
        values = {} if pmt.is_null(message) else pmt.to_python(message)
    except (ValueError, TypeError, RuntimeError):
        values = None
    if not isinstance(values, dict):
        raise InputError("not a dictionary")
    return values
