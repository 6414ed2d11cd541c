# SPDX-License-Identifier: GPL-3.0-or-later
"""Sliders for a position. Unlike GNU Radio's own, they follow when something else moves it."""

from __future__ import annotations

from collections.abc import Callable

from PyQt5 import QtCore, QtWidgets

from .._values import naming
from ..companion import attempt
from ..errors import InputError
from ..link import Position
from ..link.geometry import MAX_RANGE_M

_STEPS_PER_UNIT = 10
_LEAST_RANGE_M = 0.01  # The least that two decimals can show.


class PositionControl(QtWidgets.QGroupBox):
    """Calls ``on_move`` with each Position that the user sets.

    The sliders span ``ranges_m`` and ``angles_deg``; the boxes beside them take any position.
    """

    def __init__(
        self,
        position: Position,
        on_move: Callable[[Position], object],
        *,
        ranges_m: tuple[float, float] = (5, 250),
        angles_deg: tuple[float, float] = (-60, 60),
        title: str = "",
    ) -> None:
        super().__init__(title)
        with naming("sliders"):
            first, last = map(Position.parse, zip(ranges_m, angles_deg, strict=True))
            if first.range_m >= last.range_m or first.angle_deg >= last.angle_deg:
                raise InputError("each must start below its end")
        self._on_move = on_move
        self._grid = QtWidgets.QGridLayout(self)
        self._rows = (
            self._add_row("Range", " m", ranges_m, (_LEAST_RANGE_M, MAX_RANGE_M)),
            self._add_row("Angle", "\u00b0", angles_deg, (-90, 90)),
        )
        self.set_position(position)

    def set_position(self, position: Position) -> None:
        """Show a position, without calling ``on_move``."""
        for (slider, box), value in zip(self._rows, Position.parse(position), strict=True):
            with QtCore.QSignalBlocker(slider), QtCore.QSignalBlocker(box):
                slider.setValue(round(value * _STEPS_PER_UNIT))
                box.setValue(value)

    def _add_row(
        self, name: str, unit: str, span: tuple[float, float], limits: tuple[float, float]
    ) -> tuple[QtWidgets.QSlider, QtWidgets.QDoubleSpinBox]:
        slider = QtWidgets.QSlider(QtCore.Qt.Orientation.Horizontal)
        slider.setObjectName(name)
        slider.setRange(*(round(end * _STEPS_PER_UNIT) for end in span))
        box = QtWidgets.QDoubleSpinBox()
        box.setSuffix(unit)
        box.setSingleStep(1 / _STEPS_PER_UNIT)
        box.setKeyboardTracking(False)
        box.setRange(*limits)
        box.setFixedWidth(box.fontMetrics().horizontalAdvance("00000.00 m") + 24)
        slider.valueChanged.connect(lambda steps: box.setValue(steps / _STEPS_PER_UNIT))
        box.valueChanged.connect(self._moved)
        row = self._grid.rowCount()
        for column, widget in enumerate((QtWidgets.QLabel(name), slider, box)):
            self._grid.addWidget(widget, row, column)
        return slider, box

    def _moved(self) -> None:
        position = Position(*(box.value() for _, box in self._rows))
        self.set_position(position)
        attempt(lambda: self._on_move(position))
