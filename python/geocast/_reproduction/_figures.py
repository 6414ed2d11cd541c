# SPDX-License-Identifier: GPL-3.0-or-later
"""The paper's figures 2 to 4, and one of all methods."""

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


def methods_figure(charts: Sequence[Map], rows: Sequence[dict[str, Any]]) -> Figure:
    """Draw a map of each method, under its row of the table."""
    figure = Figure(figsize=(10, 11.2), dpi=120, layout="constrained")
    panels = figure.subplots(len(charts) // 2, 2, sharex=True, sharey=True)
    for axes, chart, row in zip(panels.flat, charts, rows, strict=True):
        image = draw_area(axes, chart)
        depth = "any range" if row["radial_width_m"] is None else f"{row['radial_width_m']:.3g} m"
        size, air_time_s = list(row["air_time_s"].items())[-1]
        axes.set_title(
            f"{row['method']}: {depth} by {row['angular_width_deg']:.3g}\u00b0, "
            f"{air_time_s * 1e6:.0f} \u00b5s for {size} bytes\n{axes.get_title().lower()}",
            fontsize=10,
        )
        axes.label_outer()
        axes.get_legend().remove()
    keys = panels[0, 0].get_legend_handles_labels()
    panels[0, 1].legend(
        *keys, loc="upper left", bbox_to_anchor=(1, 1), markerscale=0.55, frameon=False
    )
    add_colour_bar(image, panels[1, 1].inset_axes((1.03, 0, 0.03, 1)), chart)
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
