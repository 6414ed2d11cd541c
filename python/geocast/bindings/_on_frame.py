# SPDX-License-Identifier: GPL-3.0-or-later
"""Keeps a Python ``on_frame`` from leaking, blocking or aborting the flowgraph that calls it.

The garbage collector cannot see a reference that C++ holds, so a function that refers to its own
flowgraph would keep it for ever. Between runs the flowgraph's Python object owns the function
instead. And a flowgraph is stopped, with the GIL free, before it or the interpreter is destroyed.
"""

from __future__ import annotations

import atexit
import ctypes
import logging
import sys
import threading
import time
import weakref
from collections.abc import Callable
from typing import Any

from gnuradio import gr
from gnuradio.gr.gr_python import top_block_stop_unlocked, top_block_wait_unlocked

_EXIT_PATIENCE_S = 2.0
_STARTS = (gr.top_block.start.__code__, gr.top_block.unlock.__code__)
_log = logging.getLogger(__name__)
_running: set[Keeper] = set()


class Owned:
    """A function that lives for as long as anything owns this, and can be referred to weakly."""

    def __init__(self, function: Any) -> None:
        if not callable(function):
            raise TypeError("on_frame must be callable")
        self.function: Callable[[Any], object] = function


class Keeper:
    """What one frame_decoder holds in place of its function."""

    def __init__(self, function: Owned | Callable[[Any], object]) -> None:
        owned = function if isinstance(function, Owned) else Owned(function)
        self._strong: Owned | None = owned
        self._weak = weakref.ref(owned)
        self._watched: weakref.ref[gr.top_block] | None = None
        self._stopped = threading.Event()
        self._graph: Any = None  # Its C++ object, while it runs.
        self._thread = 0
        if isinstance(graph := getattr(owned.function, "__self__", None), gr.top_block):
            self._give_to(graph, owned)

    def start(self, block_alias: str) -> tuple[Callable[[Any], object], bool] | None:
        """Return the function, and whether its flowgraph was found and needs a call of ``stop``."""
        owned = self._weak()
        if owned is None:
            _log.warning("on_frame is gone with the flowgraph that it belonged to")
            return None
        graph = _graph_that_starts(block_alias)
        if graph is None:
            self._strong = owned
            return owned.function, False
        self._give_to(graph, owned)
        compiled = graph._impl
        if self._watched is None or self._watched() is not graph:
            self._watched = weakref.ref(graph)
            ending: Any = weakref.finalize(graph, self._before_the_end_of, compiled)
            ending.atexit = False
        self._graph, self._thread = compiled, threading.get_ident()
        self._stopped.clear()
        _running.add(self)
        return owned.function, True

    def stop(self) -> None:
        _running.discard(self)
        self._graph = None
        self._stopped.set()

    def _give_to(self, graph: gr.top_block, owned: Owned) -> None:
        vars(graph).setdefault("_geocast_on_frame", set()).add(owned)
        self._strong = None

    def _before_the_end_of(self, graph: Any) -> None:
        if self._graph is graph and threading.get_ident() == self._thread:
            threading.Thread(target=_halt, args=(graph,)).start()  # No thread can wait for itself.
        elif self._graph is graph:
            _halt(graph)
        if self._watched is None or self._watched() is None:
            self._strong = self._weak()  # The block may serve in another flowgraph.


def _graph_that_starts(block_alias: str) -> gr.top_block | None:
    """A block does not know its flowgraph, but that one's start() waits until all have started."""
    graphs = [
        frame.f_locals["self"]
        for thread, frame in sys._current_frames().items()
        if thread != threading.get_ident() and frame.f_code in _STARTS
    ]
    if len(graphs) > 1:
        graphs = [graph for graph in graphs if f"->{block_alias}:" in graph.edge_list()]
    return graphs[0] if len(graphs) == 1 else None


def _halt(graph: Any) -> None:
    top_block_stop_unlocked(graph)
    top_block_wait_unlocked(graph)


@atexit.register
def _stop_all() -> None:
    running = [(keeper, graph) for keeper in list(_running) if (graph := keeper._graph)]
    for _, graph in running:
        top_block_stop_unlocked(graph)
    end = time.monotonic() + _EXIT_PATIENCE_S
    stuck = [g for keeper, g in running if not keeper._stopped.wait(end - time.monotonic())]
    for _, graph in running:
        if graph in stuck:
            # Its destructor would wait for a function that may never return.
            ctypes.pythonapi.Py_IncRef(ctypes.py_object(graph))
        else:
            top_block_wait_unlocked(graph)
