# SPDX-License-Identifier: GPL-3.0-or-later
"""The zone on the ground, with the target and the receiver on it."""

from __future__ import annotations

import dataclasses
from collections.abc import Callable
from typing import Any

import numpy as np
from PyQt5 import QtCore, QtWidgets
from scipy.special import ndtri

from .._values import naming, number
from ..companion import attempt
from ..link import Link, Position
from ..link.geometry import MAX_RANGE_M
from ..planning import Scenario
from ..planning._field import Field
from ..planning._raster import pixel_centres
from ..planning._token import TokenField
from ._ground import AlongArray, ground_of
from ._parts import make_plot, named_label, pg, refresh_with, set_title

_PIXELS = 240
_MAX_VALUES = 500_000  # Pixels times slots: what can be computed between two refreshes.
_SPAN_SHARE = 0.4
_DARK_MARGIN_DEG = -90
_ZONE_RGB = (46, 230, 166)
_BLUE = "#2b9fe0"
_RECEIVER_KEY = f" <span style='color: {_BLUE}'>\u25cf</span> receiver"


class _View(pg.ViewBox):
    """The left button points; the others pan, and the wheel zooms."""

    pointed = QtCore.pyqtSignal(QtCore.QPointF)

    def mouseClickEvent(self, event: Any) -> None:
        if event.button() == QtCore.Qt.MouseButton.LeftButton:
            event.accept()
            self.pointed.emit(self.mapToView(event.pos()))

    def mouseDragEvent(self, event: Any, axis: int | None = None) -> None:
        event.accept()
        if event.button() == QtCore.Qt.MouseButton.LeftButton and axis is None:
            self.pointed.emit(self.mapToView(event.pos()))
        else:
            self.translateBy(self.mapToView(event.lastPos()) - self.mapToView(event.pos()))


class ZoneMap(QtWidgets.QWidget):
    """A map of the planner's BER or, for a token link, its margin.

    It is ``span_m`` across at first (default: 40% of the target's range), and north up if the link
    has sites. A click or a drag calls ``on_move`` with the Position under the pointer or, with
    sites, the place on the ground. ``method`` and ``clock_error_s`` are ``planning.Scenario``'s.
    """

    def __init__(
        self,
        link: Link,
        receiver: Position | str | None = None,
        *,
        on_move: Callable[[Any], object] | None = None,
        method: str = "sdf",
        clock_error_s: float = 0.0,
        span_m: float | None = None,
        title: str = "",
    ) -> None:
        super().__init__()
        self._show(Scenario(link, method=method, clock_error_s=clock_error_s))
        with naming("span"):
            span_m = number(span_m or _SPAN_SHARE * link.target.range_m, "m", 1e-4, MAX_RANGE_M)
        self._on_move = on_move
        self._drawn: object = None
        self._points: dict[str, tuple[float, float] | None] = {}
        self._lay_out(title, receiver is not None)
        x, y = self._ground.point(link.target)
        self._view.setRange(QtCore.QRectF(x - span_m / 2, y - span_m / 2, span_m, span_m))
        self._receiver: Position | str | None = None
        self.set_link(link)
        self.set_receiver(receiver)
        refresh_with(self, self._refresh)

    def set_link(self, link: Link) -> None:
        """Draw another link, such as the same with a new target or SNR."""
        self._show(dataclasses.replace(self._ground.scenario, link=link))
        self._mark("target", link.target)
        self._marks["array"].setData(*self._ground.antennas())

    def set_receiver(self, receiver: Position | str | None) -> None:
        """Move the receiver's mark; None hides it."""
        self._mark("receiver", receiver)
        self._receiver = receiver

    def set_clock_error(self, clock_error_s: float) -> None:
        """Draw the zone for a receiver whose clock is so far ahead."""
        self._show(dataclasses.replace(self._ground.scenario, clock_error_s=clock_error_s))

    def _show(self, scenario: Scenario) -> None:
        # What the planner refuses must raise here, and not later in the timer.
        self._ground = ground_of(scenario)

    def _lay_out(self, title: str, with_receiver: bool) -> None:
        self._view = _View(enableMenu=False)
        self._view.setLimits(xMin=-MAX_RANGE_M, xMax=MAX_RANGE_M, yMax=MAX_RANGE_M, minXRange=1e-4)
        self._view.pointed.connect(self._point)
        plot = make_plot(*self._ground.labels, self._view)
        set_title(plot, title, "+ target" + _RECEIVER_KEY * with_receiver)
        self._image = pg.ImageItem(axisOrder="row-major")
        self._colours = pg.colormap.get("magma").getLookupTable(nPts=256, alpha=True)
        plot.addItem(self._image)
        looks = {
            "array": {"symbol": "t1", "size": 12, "pen": "k", "brush": "w"},
            "target": {"symbol": "+", "size": 13, "pen": "k", "brush": "w"},
            "receiver": {"size": 11, "pen": "k", "brush": _BLUE},
        }
        if len(self._ground.fields) > 1:  # Their zone is small on a map that shows them all.
            looks["target"]["size"] = 7
        self._marks = {name: pg.ScatterPlotItem(**look) for name, look in looks.items()}
        for mark in self._marks.values():
            mark.mouseClickEvent = lambda event: event.ignore()  # A mark must not swallow a click.
            plot.addItem(mark)
        link = self._ground.link
        for site, point in (
            zip(link.sites, link.plane.site_points, strict=True) if link.sites else ()
        ):
            name = pg.TextItem(site.name, color="w", anchor=(0.5, -0.25))
            name.setPos(*point)
            plot.addItem(name)
        self._caption = named_label("caption")
        self._caption.setMinimumWidth(1)  # Or the map would change size with the text.
        layout = QtWidgets.QVBoxLayout(self)
        layout.setContentsMargins(0, 0, 0, 0)
        layout.addWidget(plot, 1)
        layout.addWidget(self._caption)

    def _mark(self, name: str, position: Position | str | None) -> None:
        point = None if position is None else self._ground.point(position)
        follow, self._points[name] = self._points.get(name) not in (None, point), point
        if point is None:
            self._marks[name].clear()
            return
        x, y = point
        self._marks[name].setData([x], [y])
        seen = self._view.viewRect()
        if follow and not seen.contains(x, y):
            # Just far enough, so that a drag past the edge scrolls rather than jumps.
            self._view.translateBy(
                x=x - np.clip(x, seen.left(), seen.right()),
                y=y - np.clip(y, seen.top(), seen.bottom()),
            )

    def _point(self, point: QtCore.QPointF) -> None:
        like = self._receiver or self._ground.link.target
        if on_move := self._on_move:
            attempt(lambda: on_move(self._ground.position(point.x(), point.y(), like)))

    def _refresh(self) -> None:
        seen = self._view.viewRect()
        self._caption.setText(_caption(self._ground, self._points["receiver"]))
        if self._drawn != (shown := (self._ground.scenario, self._points["target"], seen)):
            self._drawn = shown
            self._image.setImage(self._paint(self._ground, seen), autoLevels=False)
            self._image.setRect(seen)

    def _paint(self, ground: AlongArray, seen: QtCore.QRectF) -> np.ndarray:
        slots = sum(field.slots for field in ground.fields)
        side = min(_PIXELS, int((_MAX_VALUES / slots) ** 0.5))
        if ground.link.path_loss:  # Then there is no table, and each value costs far more.
            side //= 3
        x, y = pixel_centres((seen.left(), seen.right(), seen.top(), seen.bottom()), side, side)
        each = np.array([_nearness(*view) for view in ground.seen(x, y)])
        # Several sites' near misses would hide their bearings, so only those are shown.
        shade = each[0] if len(each) == 1 else (each >= 1).mean(0)
        pixels = self._colours[(255 * shade).astype(int)]
        pixels[each.min(0) >= 1, :3] = _ZONE_RGB
        pixels[y < ground.least_y_m] = 0
        return pixels


def _nearness(field: Field, range_m: np.ndarray, sine: np.ndarray) -> np.ndarray:
    """Return 1 in a zone, and down to 0 the farther a place is from decoding."""
    if isinstance(field, TokenField):
        return np.clip(1 - field.margin_deg(range_m, sine) / _DARK_MARGIN_DEG, 0, 1)
    # On a Gaussian scale the near misses show as well.
    threshold = field.link.ber_threshold
    return ndtri(np.clip(field.quick_ber(range_m, sine), threshold, 0.5)) / ndtri(threshold)


def _caption(ground: AlongArray, receiver: tuple[float, float] | None) -> str:
    views: list[Any] = ground.seen(*receiver) if receiver else []
    if ground.link.focus == "data":
        there = [f" Expected at the receiver: {field.ber(*at):.2g}." for field, *at in views]
        return f"Green: BER up to {ground.link.ber_threshold:g}." + "".join(there)
    margins = [f"{field.margin_deg(*at):.0f}\u00b0" for field, *at in views]
    if len(margins) > 1:
        margins = [f"{it.name} {own}" for it, own in zip(ground.link.sites, margins, strict=True)]
    there = [f" Margin at the receiver: {', '.join(margins)}."] if margins else []
    return "Green: the token is right." + "".join(there)
