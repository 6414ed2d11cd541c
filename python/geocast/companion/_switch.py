# SPDX-License-Identifier: GPL-3.0-or-later
"""One stream of messages, to one of several places."""

from __future__ import annotations

from typing import Any

import pmt
from gnuradio import gr

from .._python_blocks import IN_USE, KeptAlive
from .._values import naming, whole

_MAX_OUTPUTS = 64


class message_switch(KeptAlive, gr.basic_block):
    """Passes messages from the port ``pdus`` to one of ``out0``, ``out1``, ...; PMT_EOF to all."""

    def __init__(self, outputs: int = 2, *, output: int = 0) -> None:
        gr.basic_block.__init__(self, "message_switch", None, None)
        with naming("outputs"):
            self._ports = [pmt.intern(f"out{n}") for n in range(whole(outputs, 2, _MAX_OUTPUTS))]
        self.set_output(output)
        for port in self._ports:
            self.message_port_register_out(port)
        self.message_port_register_in(pmt.intern("pdus"))
        self.set_msg_handler(pmt.intern("pdus"), self._handle)
        IN_USE.add(self)

    def set_output(self, output: int) -> None:
        with naming("output"):
            self._chosen = self._ports[whole(output, 0, len(self._ports) - 1)]

    def _handle(self, message: Any) -> None:
        for port in self._ports if pmt.is_eof_object(message) else [self._chosen]:
            self.message_port_pub(port, message)
