# SPDX-License-Identifier: GPL-3.0-or-later
"""Sliders for a position. Unlike GNU Radio's own, they follow when something else moves it."""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import Any, NamedTuple

from PyQt5 import QtCore, QtWidgets

from .._values import naming, number
from ..companion import attempt
from ..errors import InputError
from ..link import Position
from ..link.geometry import MAX_RANGE_M
from ..link.ground import GeoPoint, PlanePoint, read_position

_LEAST_RANGE_M = 0.01  # The least that two decimals can show.
_DEGREE_M = 111_200  # Of latitude. It only sizes the sliders.


class _Coordinate(NamedTuple):
    name: str
    unit: str
    limits: tuple[float, float]
    decimals: int = 2
    """The slider's step is ten times the last of them."""


_ANYWHERE_M = (-MAX_RANGE_M, MAX_RANGE_M)
_COORDINATES = {
    Position: (
        _Coordinate("Range", " m", (_LEAST_RANGE_M, MAX_RANGE_M)),
        _Coordinate("Angle", "\u00b0", (-90, 90)),
    ),
    PlanePoint: (_Coordinate("East", " m", _ANYWHERE_M), _Coordinate("North", " m", _ANYWHERE_M)),
    GeoPoint: (
        _Coordinate("Latitude", "\u00b0", (-90, 90), 7),
        _Coordinate("Longitude", "\u00b0", (-180, 180), 7),
    ),
}


class PositionControl(QtWidgets.QGroupBox):
    """Calls ``on_move`` with each position that the user sets, in the form that it was given in.

    The sliders span ``ranges_m`` and ``angles_deg`` or, for a place on the ground, ``span_m`` about
    the first one shown. The boxes beside them take any position.
    """

    def __init__(
        self,
        position: Position | str,
        on_move: Callable[[Any], object],
        *,
        ranges_m: tuple[float, float] = (5, 250),
        angles_deg: tuple[float, float] = (-60, 60),
        title: str = "",
        span_m: float = 100.0,
    ) -> None:
        super().__init__(title)
        with naming("sliders"):
            first, last = map(Position.parse, zip(ranges_m, angles_deg, strict=True))
            if first.range_m >= last.range_m or first.angle_deg >= last.angle_deg:
                raise InputError("each must start below its end")
            self._span_m = number(span_m, "m", 1, MAX_RANGE_M)
        self._spans = list(zip(first, last, strict=True))
        self._on_move = on_move
        self._form: Any = None
        grid = QtWidgets.QGridLayout(self)
        self._rows = [_Row(grid, self._moved) for _ in range(2)]
        self.set_position(position)

    def set_position(self, position: Position | str) -> None:
        """Show a position, without calling ``on_move``."""
        shown = read_position(position)
        form = next(form for form in _COORDINATES if isinstance(shown, form))
        if form is not self._form:
            self._form = form
            spans = self._spans if form is Position else self._about(shown)
            for row, coordinate, span in zip(self._rows, _COORDINATES[form], spans, strict=True):
                row.set_up(coordinate, span)
        for row, value in zip(self._rows, shown, strict=True):
            row.show(value)

    def _about(self, place: Any) -> list[tuple[float, float]]:
        halves = [self._span_m / 2] * 2
        if isinstance(place, GeoPoint):
            shrink = max(math.cos(math.radians(place.latitude_deg)), 0.01)
            halves = [halves[0] / _DEGREE_M, min(halves[1] / _DEGREE_M / shrink, 180)]
        return [(mid - half, mid + half) for mid, half in zip(place, halves, strict=True)]

    def _moved(self) -> None:
        position = self._form(*(row.box.value() for row in self._rows))
        self.set_position(position)
        attempt(lambda: self._on_move(position))


class _Row:
    """One coordinate's name, slider and box."""

    def __init__(self, grid: QtWidgets.QGridLayout, moved: Callable[[], None]) -> None:
        self._label, self._steps_per_unit = QtWidgets.QLabel(), 1
        self._slider = QtWidgets.QSlider(QtCore.Qt.Orientation.Horizontal)
        self.box = QtWidgets.QDoubleSpinBox()
        self.box.setKeyboardTracking(False)
        self._slider.valueChanged.connect(lambda n: self.box.setValue(n / self._steps_per_unit))
        self.box.valueChanged.connect(moved)
        row = grid.rowCount()
        for column, widget in enumerate((self._label, self._slider, self.box)):
            grid.addWidget(widget, row, column)

    def set_up(self, coordinate: _Coordinate, span: tuple[float, float]) -> None:
        name, unit, limits, decimals = coordinate
        self._steps_per_unit = 10 ** (decimals - 1)
        self._label.setText(name)
        with QtCore.QSignalBlocker(self._slider), QtCore.QSignalBlocker(self.box):
            self._slider.setObjectName(name)
            self._slider.setRange(*(round(end * self._steps_per_unit) for end in span))
            self.box.setSuffix(unit)
            self.box.setDecimals(decimals)
            self.box.setSingleStep(1 / self._steps_per_unit)
            self.box.setRange(*limits)
        widest = f"00000.{'0' * decimals} m"
        self.box.setFixedWidth(self.box.fontMetrics().horizontalAdvance(widest) + 24)

    def show(self, value: float) -> None:
        with QtCore.QSignalBlocker(self._slider), QtCore.QSignalBlocker(self.box):
            self._slider.setValue(round(value * self._steps_per_unit))
            self.box.setValue(value)
