# SPDX-License-Identifier: GPL-3.0-or-later
"""Message ports for hier blocks written in Python."""

from __future__ import annotations

import ctypes
import logging
from collections.abc import Callable
from typing import Any

import pmt
from gnuradio import gr

from .. import bindings
from .._python_blocks import IN_USE, KeptAlive
from ..bindings._on_frame import Keeper, Owned
from ..errors import InputError

_log = logging.getLogger(__name__)


class _KeptByFlowgraph(KeptAlive):
    """A block that its flowgraph can own between runs, and so with it whatever its handlers use."""

    _keeper: Keeper | None = None

    def keep_with(self, stream_block: Any) -> None:
        """Belong to the flowgraph that feeds this block. It is also stopped before Python ends."""
        self._owned, self._beside = Owned(self.start), stream_block
        self._keeper = Keeper(self._owned)
        IN_USE.add(self)

    def start(self) -> bool:
        if self._keeper:
            self._keeper.start(self._beside.alias())
        return super().start()

    def stop(self) -> bool:
        if self._keeper:
            self._keeper.stop()
        return super().stop()


class Input(_KeptByFlowgraph, gr.basic_block):
    """Calls ``handle`` with each message on one port."""

    def __init__(self, port: str, handle: Callable[[Any], None]) -> None:
        gr.basic_block.__init__(self, port, None, None)
        self._port, self._handle = port, handle
        self.message_port_register_in(pmt.intern(port))
        self.set_msg_handler(pmt.intern(port), self._on_message)

    def _on_message(self, message: Any) -> None:
        _deliver(self._port, self._handle, message)


class Outputs(KeptAlive, gr.basic_block):
    """Publishes dictionaries."""

    def __init__(self, *ports: str) -> None:
        gr.basic_block.__init__(self, "outputs", None, None)
        for port in ports:
            self.message_port_register_out(pmt.intern(port))

    def publish(self, port: str, values: dict[str, Any]) -> None:
        self.message_port_pub(pmt.intern(port), pmt.to_pmt(values))


class Control(_KeptByFlowgraph, gr.basic_block):
    """Handles the messages of several ports in the order in which they were sent.

    Connect the senders to ``funnel``, and its port ``out`` to this block's port ``in``.
    """

    def __init__(
        self,
        handlers: dict[str, Callable[[Any], None]],
        outputs: tuple[str, ...],
        *,
        started: Callable[[], None],
        stopped: Callable[[], None],
    ) -> None:
        gr.basic_block.__init__(self, "control", None, None)
        self._handlers, self._started, self._stopped = handlers, started, stopped
        self.funnel = bindings.message_funnel(list(handlers))
        self.message_port_register_in(pmt.intern("in"))
        self.set_msg_handler(pmt.intern("in"), self._on_message)
        for port in outputs:
            self.message_port_register_out(pmt.intern(port))
        # usrp_sink reports from a thread of its own until it is destroyed, and aborts the process
        # if a listener has gone first. So the C++ halves of these two are never freed.
        for block in (self.funnel, self):
            ctypes.pythonapi.Py_IncRef(ctypes.py_object(block.to_basic_block()))

    def start(self) -> bool:
        self._started()
        return super().start()

    def stop(self) -> bool:
        self._stopped()
        return super().stop()

    def publish(self, port: str, message: Any) -> None:
        self.message_port_pub(pmt.intern(port), message)

    def _on_message(self, pair: Any) -> None:
        port = pmt.symbol_to_string(pmt.car(pair))
        _deliver(port, self._handlers[port], pmt.cdr(pair))


def _deliver(port: str, handle: Callable[[Any], None], message: Any) -> None:
    """A handler that raised would end its block's thread, so a bad message is logged instead."""
    try:
        handle(message)
    except InputError as error:
        _log.warning("a message on the port %s is not used: %s", port, error)


def to_dict(message: Any) -> dict[str, Any]:
    """Read a dictionary message."""
    try:
        values = {} if pmt.is_null(message) else pmt.to_python(message)
    except (ValueError, TypeError, RuntimeError):
        values = None
    if not isinstance(values, dict):
        raise InputError("not a dictionary")
    return values
