# SPDX-License-Identifier: GPL-3.0-or-later
"""What the widgets share."""

from __future__ import annotations

import html
from collections.abc import Callable

# pyqtgraph takes the Qt that is already loaded, and GNU Radio's is 5.
from PyQt5 import QtCore, QtWidgets

# isort: split
import pyqtgraph as pg

__all__ = ["make_plot", "named_label", "pg", "refresh_with", "set_title"]

_REFRESH_MS = 100


def make_plot(x_label: str, y_label: str, view: pg.ViewBox | None = None) -> pg.PlotWidget:
    """Return a plot with equal scales, in the black on white of GNU Radio's own sinks."""
    plot = pg.PlotWidget(background="w", viewBox=view, enableMenu=False)
    plot.setMinimumSize(300, 260)
    plot.setAspectLocked()
    plot.hideButtons()
    for side, label in (("bottom", x_label), ("left", y_label)):
        axis = plot.getAxis(side)
        axis.enableAutoSIPrefix(False)
        axis.setLabel(label)
        axis.setPen("k")
        axis.setTextPen("k")
    return plot


def set_title(plot: pg.PlotWidget, title: str, legend_html: str = "") -> None:
    """Write the title, and after it a legend that would hide part of the plot."""
    plot.setTitle(f"<b>{html.escape(title)}</b> &nbsp; {legend_html}", color="k", size="10pt")


def named_label(name: str) -> QtWidgets.QLabel:
    label = QtWidgets.QLabel()
    label.setObjectName(name)
    label.setTextFormat(QtCore.Qt.TextFormat.PlainText)
    return label


def refresh_with(widget: QtWidgets.QWidget, refresh: Callable[[], None]) -> None:
    """Call ``refresh`` in the GUI's thread, ten times a second, for as long as the widget lives."""
    timer = QtCore.QTimer(widget)
    timer.timeout.connect(refresh)
    timer.start(_REFRESH_MS)
