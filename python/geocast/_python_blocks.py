# SPDX-License-Identifier: GPL-3.0-or-later
"""What the blocks that are written in Python share."""

import pmt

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
        return True

    def stop(self) -> bool:
        IN_USE.discard(self)
        return True
