# SPDX-License-Identifier: GPL-3.0-or-later
"""The paper's figures 2 to 4."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import FormatStrFormatter, LogLocator, MaxNLocator, NullFormatter

from ..planning import Map
from ..planning._map_plot import add_colour_bar, draw_area
from ._table import SCHEMES

_COLOURS = dict(zip(SCHEMES, ("#e69f00", "#0072b2", "#009e73", "#d55e00"), strict=True))
_SERIES: dict[str, dict[str, Any]] = {
    "sdf": {"label": "SDF, exact"},
    "closed_form": {"label": "SDF, closed form", "ls": ":", "lw": 1.2},
    "sdf_flowgraph": {"label": "SDF, flowgraph", "ls": "", "marker": "o", "mfc": "none"},
    "beamforming": {"label": "beamforming, exact", "ls": "--"},
    "beamforming_flowgraph": {"label": "beamforming, flowgraph", "ls": "", "marker": "x"},
}
_LABELS = {"radial_width_m": "radial width (m)", "angular_width_deg": "angular width (\u00b0)"}


def maps_figure(charts: Sequence[Map]) -> Figure:
    figure = Figure(figsize=(13, 3.4), dpi=200, layout="constrained")
    for axes, chart in zip(figure.subplots(1, len(charts)), charts, strict=True):
        image = draw_area(axes, chart)
        axes.set_title(f"{chart.scenario.link.offsets}: {axes.get_title().lower()}")
    add_colour_bar(image, axes.inset_axes((1.03, 0, 0.025, 1)), chart)
    return figure


def widths_figure(rows: Sequence[dict[str, Any]], width: str) -> Figure:
    figure = Figure(figsize=(8, 4.8), dpi=110, layout="constrained")
    axes = figure.subplots()
    series = {name: style for name, style in _SERIES.items() if name in rows[0]}
    for scheme, colour in _COLOURS.items():
        own = [row for row in rows if row["offsets"] == scheme]
        for name, style in series.items():
            values = np.array([row[name][width] for row in own], float)
            axes.plot([row["antennas"] for row in own], values, color=colour, **style)
    axes.set(xlabel="antennas", ylabel=_LABELS[width], yscale="log")
    axes.xaxis.set_major_locator(MaxNLocator(integer=True))
    axes.yaxis.set_major_locator(LogLocator(subs=(1, 2, 5)))
    axes.yaxis.set_major_formatter(FormatStrFormatter("%g"))
    axes.yaxis.set_minor_formatter(NullFormatter())
    axes.grid(alpha=0.3)
    keys = [Line2D([], [], color=colour, lw=5, label=name) for name, colour in _COLOURS.items()]
    keys += [Line2D([], [], color="black", **style) for style in series.values()]
    axes.legend(handles=keys, loc="upper left", bbox_to_anchor=(1, 1), frameon=False)
    return figure
