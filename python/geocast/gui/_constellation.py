# SPDX-License-Identifier: GPL-3.0-or-later
"""The received constellation, with a colour for each antenna."""

from __future__ import annotations

from collections import deque
from typing import Any

import numpy as np
import pmt
from matplotlib import colormaps
from matplotlib.colors import ListedColormap, to_hex

from .._values import naming, whole
from ..companion._messages import Heard, PduSink
from ..link import Link
from ._parts import make_plot, pg, refresh_with, set_title

_MAX_POINTS = 100_000
_LEGEND_ANTENNAS = 10
_REACH = 1.6


class constellation_sink(PduSink):
    """Draws the latest ``points`` symbols from a receiver's port ``symbols`` in ``widget``."""

    def __init__(self, link: Link, *, points: int = 1000, title: str = "") -> None:
        super().__init__("constellation_sink", "symbols", symbols=True)
        with naming("points"):
            self._points = whole(points, 1, _MAX_POINTS)
        self._slot_antennas = np.array([slot.antenna for slot in link.slots])
        self._waiting: deque[tuple[Any, bool]] = deque(maxlen=256)
        self._symbols, self._antennas = np.empty(0, complex), np.empty(0, int)

        self.widget = make_plot("in-phase", "quadrature")
        self.widget.setRange(xRange=(-_REACH, _REACH), yRange=(-_REACH, _REACH), padding=0)
        few = link.antennas <= _LEGEND_ANTENNAS
        palette = (
            colormaps["tab10"]
            if few
            else ListedColormap(colormaps["turbo"](np.linspace(0, 1, link.antennas)))
        )
        colours = [to_hex(palette(antenna)) for antenna in range(link.antennas)]
        self._dots = [pg.ScatterPlotItem(pen=None, brush=colour, size=4) for colour in colours]
        for dots in self._dots:
            self.widget.addItem(dots)
        named = range(link.antennas) if few else (0, link.antennas - 1)
        numbers = [f"<b style='color: {colours[n]}'>\u25cf{n}</b>" for n in named]
        set_title(self.widget, title, "antenna " + (" " if few else " to ").join(numbers))
        refresh_with(self.widget, self._refresh)

    def _handle(self, message: Any) -> None:
        # A receiver hears both formats, whatever its link. Format 2's payload is all antenna 0's.
        self._steered = not pmt.is_pdu(message) or not pmt.eqv(
            pmt.dict_ref(pmt.car(message), pmt.intern("version"), pmt.PMT_NIL), pmt.from_long(2)
        )
        super()._handle(message)

    def _take(self, heard: Heard) -> None:
        if not heard.sounding:
            self._waiting.append((heard.data, self._steered))

    def _refresh(self) -> None:
        frames = [self._waiting.popleft() for _ in range(len(self._waiting))]
        if not frames:
            return
        # Unpacking costs more than drawing, so leave what would be pushed out at once.
        newest = np.searchsorted(np.cumsum([pmt.length(f) for f, _ in frames[::-1]]), self._points)
        for frame, steered in frames[-newest - 1 :]:
            symbols = np.array(pmt.c32vector_elements(frame))
            antennas = np.resize(self._slot_antennas if steered else 0, len(symbols))
            self._symbols = np.append(self._symbols, symbols)[-self._points :]
            self._antennas = np.append(self._antennas, antennas)[-self._points :]
        for antenna, dots in enumerate(self._dots):
            own = self._symbols[self._antennas == antenna]
            dots.setData(own.real, own.imag)
