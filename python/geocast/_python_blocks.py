# SPDX-License-Identifier: GPL-3.0-or-later
"""What the blocks that are written in Python share."""

import gc
import sys
from typing import Any

import pmt

from .bindings._blocks import is_connected, keep_thread_state, release_thread_state

RX_TIME = pmt.intern("rx_time")
TX_TIME = pmt.intern("tx_time")
CLOCK_OFFSET = pmt.intern("clock_offset")
"""Stands beside an ``rx_time`` tag that is corrected: the seconds that were taken off it."""
BUFFER_SAMPLES = 1 << 18
"""A Python block costs the same for a call of any size, so its calls must be large."""

IN_USE: set[object] = set()
"""Blocks that have not stopped yet. A flowgraph holds no reference to a block written in Python,
and would crash on one that was made in the call to ``connect``."""


class KeptAlive:
    """A block that is in use from its start to its stop."""

    def start(self) -> bool:
        IN_USE.add(self)
        keep_thread_state()
        return True

    def stop(self) -> bool:
        release_thread_state()
        IN_USE.discard(self)
        return True


_STOPPED: set[Any] = set()


class KeptWhileConnected(KeptAlive):
    """A block that also outlives its stop, for as long as a flowgraph could start it again.

    It must hold no reference to that flowgraph, or neither is ever freed.
    """

    def start(self) -> bool:
        super().start()
        _STOPPED.discard(self)
        _free_unconnected()
        return True

    def stop(self) -> bool:
        _STOPPED.add(self)
        return super().stop()


def _free_unconnected() -> None:
    _STOPPED.difference_update([b for b in list(_STOPPED) if not is_connected(b.to_basic_block())])


def _before_collection(phase: str, info: dict[str, int]) -> None:
    if phase == "start" and info["generation"] == 2 and not sys.is_finalizing():
        _free_unconnected()


gc.callbacks.append(_before_collection)
