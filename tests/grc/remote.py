# SPDX-License-Identifier: GPL-3.0-or-later
"""Runs a generated Qt script by its own main(), and answers expressions that come on a pipe.

usage: remote.py ANSWER_FD SCRIPT [ARGUMENT...]
"""

import json
import os
import runpy
import sys

from PyQt5 import QtCore, QtWidgets

answers = os.fdopen(int(sys.argv[1]), "w", buffering=1)
sys.argv = sys.argv[2:]
script = runpy.run_path(sys.argv[0])
(flowgraph,) = script["main"].__defaults__[:1]


def on_screen(widget, point):
    point = widget.mapToGlobal(point)
    return point.x(), point.y()


def map_pixel(zone_map, x_m, y_m):
    plot = zone_map.findChild(QtWidgets.QGraphicsView)
    scene = plot.getViewBox().mapViewToScene(QtCore.QPointF(x_m, y_m))
    return on_screen(plot.viewport(), plot.mapFromScene(scene))


def colour_at(x, y):
    pixel = QtWidgets.QApplication.primaryScreen().grabWindow(0, x, y, 1, 1)
    return pixel.toImage().pixelColor(0, 0).getRgb()[:3]


def shown(monitor):
    labels = monitor.widget.findChildren(QtWidgets.QLabel)
    text = monitor.widget.findChild(QtWidgets.QPlainTextEdit).toPlainText()
    return {label.objectName(): label.text() for label in labels} | {"text": text}


def numbers(widget):
    return [w for w in widget.findChildren(QtWidgets.QLabel) if w.text().strip()[:1].isdigit()]


def dots(constellation):
    return [
        list(zip(*item.getData(), strict=True)) for item in constellation.widget.listDataItems()
    ]


class Remote(flowgraph):
    def show(self):
        super().show()
        self.notifier = QtCore.QSocketNotifier(0, QtCore.QSocketNotifier.Read)
        self.notifier.activated.connect(self.answer)

    def answer(self):
        result = eval(sys.stdin.readline(), globals() | {"tb": self})
        print(json.dumps(result), file=answers)


script["main"](Remote)
