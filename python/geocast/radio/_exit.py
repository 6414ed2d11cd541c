# SPDX-License-Identifier: GPL-3.0-or-later
"""Stopping the radios of a script that ends, or raises, while they run."""

from __future__ import annotations

import atexit
import functools
import gc

from gnuradio import gr

from .._python_blocks import IN_USE


@functools.cache
def stop_at_exit() -> None:
    """Once Python has begun to shut down, a block's thread that calls it aborts the process."""
    atexit.register(_stop_flowgraphs)


def _stop_flowgraphs() -> None:
    if not IN_USE:
        return
    # A block does not know its flowgraph. Each of these would be stopped a moment later anyway.
    flowgraphs = [each for each in gc.get_objects() if issubclass(type(each), gr.top_block)]
    compiled = [vars(each)["_impl"] for each in flowgraphs if "_impl" in vars(each)]
    # top_block.wait() would start a thread, which Python no longer allows.
    for step in (gr.top_block_stop_unlocked, gr.top_block_wait_unlocked):
        for flowgraph in compiled:
            step(flowgraph)
