# SPDX-License-Identifier: GPL-3.0-or-later
"""Drawing a sweep."""

from __future__ import annotations

import itertools
import math
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.colors import LogNorm, Normalize
from matplotlib.figure import Figure
from matplotlib.ticker import EngFormatter

from ...errors import InputError
from .grid import is_number
from .labels import PREFIXED, shown, title, unit_of
from .measurements import Measurements

MAX_CURVES = 20
MAX_MAPS = 8
_MAP_EDGES = (("angle_deg", "range_m"), ("east_m", "north_m"))
_BER, _DELIVERY = "bit error rate", "share of frames delivered"


def layout(axes: Mapping[str, Sequence[Any]]) -> list[str]:
    """Return the axes that run along the picture's edges: two for maps, one for curves."""
    varied = [name for name, values in axes.items() if len(values) > 1]
    if not varied:
        raise InputError("a picture needs something that varies")
    if pairs := [pair for pair in _MAP_EDGES if set(pair) <= set(varied)]:
        edges, most, what = list(pairs[0]), MAX_MAPS, "maps"
    else:
        longest = max(varied, key=lambda name: (len(axes[name]), is_number(axes[name][0])))
        edges, most, what = [longest], MAX_CURVES, "curves"
    count = math.prod(len(axes[name]) for name in varied if name not in edges)
    if count > most:
        raise InputError(f"a picture shows at most {most} {what}, not {count}; write a .csv")
    return edges


def sweep_figure(result: Measurements) -> Figure:
    edges = layout(result.axes)
    return _maps(result, *edges) if len(edges) == 2 else _curves(result, edges[0])


def _slices(result: Measurements, edges: Sequence[str]) -> Iterator[tuple[str, tuple[Any, ...]]]:
    """Yield the caption and the index of each curve or map."""
    picks = [[slice(None)] if n in edges else range(len(v)) for n, v in result.axes.items()]
    for index in itertools.product(*picks):
        words = [
            f"{title(name)} {_text(name, values[i])}"
            for (name, values), i in zip(result.axes.items(), index, strict=True)
            if isinstance(i, int) and len(values) > 1
        ]
        yield ", ".join(words), index


def _curves(result: Measurements, name: str) -> Figure:
    values = result.axes[name]
    numeric = all(map(is_number, values))
    curves = list(_slices(result, [name]))
    legend_rows = math.ceil(len(curves) / 2) if len(curves) > 1 else 0
    figure = Figure(figsize=(10, 4 + 0.22 * legend_rows), dpi=110, layout="constrained")
    left, right = figure.subplots(1, 2, sharex=True)
    order = np.argsort(values) if numeric else np.arange(len(values))
    for count, (caption, index) in enumerate(curves):
        nudge = 0.6 * ((count + 0.5) / len(curves) - 0.5)
        x = np.array(values)[order] if numeric else order + nudge
        style: dict[str, Any] = {
            "color": colormaps["tab10"](count % 10),
            "marker": "os"[count // 10],
            "ms": 4 if len(values) < 50 else 2,
            "ls": "-" if numeric and name != "draw" else "",
        }
        for axes, quantity in ((left, "ber"), (right, "delivery")):
            y, low, high = (
                getattr(result, quantity + end)[index][order] for end in ("", "_low", "_high")
            )
            if quantity == "ber":  # No errors: a logarithmic scale can show only the bound.
                axes.plot(x[y == 0], high[y == 0], "v", color=style["color"], mfc="none", ms=5)
                y = np.where(y > 0, y, np.nan)
            axes.plot(x, y, label=caption, **style)
            axes.vlines(x, np.where(y >= 0, low, high), high, color=style["color"], alpha=0.5)

    left.set(yscale="log", ylabel=_BER, ylim=(0.2 / result.bits.max(), 1))
    right.set(ylabel=_DELIVERY, ylim=(-0.03, 1.03))
    for axes in (left, right):
        _label_x(axes, name, values, numeric)
        axes.grid(alpha=0.3)
    bound = "; \u25bd bounds a point without errors" if (result.ber == 0).any() else ""
    figure.suptitle(f"Bars are 95% confidence intervals{bound}", fontsize=10)
    if legend_rows:
        figure.supxlabel("\n" * legend_rows, fontsize=12)  # Keeps the layout's room for the legend.
        handles = right.get_legend_handles_labels()
        figure.legend(*handles, loc="lower center", ncol=2, frameon=False, fontsize=9)
    return figure


def _label_x(axes: Axes, name: str, values: Sequence[Any], numeric: bool) -> None:
    unit = unit_of(name)
    if not numeric:
        ticks = range(0, len(values), -(-len(values) // 20))
        words = [_text(name, values[tick]) for tick in ticks]
        crowded = sum(map(len, words)) > 40
        axes.set_xticks(ticks, words, rotation=45 * crowded, ha="right" if crowded else "center")
    elif min(values) > 0 and len(values) > 2 and np.median(values) < max(values) / 8:
        axes.set_xscale("log")
    if numeric and unit in PREFIXED:
        axes.xaxis.set_major_formatter(EngFormatter(unit))
        if axes.get_xscale() == "linear":
            axes.locator_params("x", nbins=6)
    plain = numeric and unit and unit not in PREFIXED
    axes.set_xlabel(f"{title(name)} ({unit})" if plain else title(name))


def _maps(result: Measurements, across: str, up: str) -> Figure:
    maps = list(_slices(result, (across, up)))
    figure = Figure(figsize=(10, 0.4 + 3.6 * len(maps)), dpi=110, layout="constrained")
    panels = figure.subplots(len(maps), 2, squeeze=False)
    x, columns = np.unique(result.axes[across], return_index=True)
    y, rows = np.unique(result.axes[up], return_index=True)
    names, least = list(result.axes), 1 / result.bits.max()
    scales = (
        (np.maximum(result.ber, least), LogNorm(least, 0.5), "magma_r", _BER, "min"),
        (result.delivery, Normalize(0, 1), "magma", _DELIVERY, "neither"),
    )
    for pair, (caption, index) in zip(panels, maps, strict=True):
        for axes, (values, norm, colours, label, extend) in zip(pair, scales, strict=True):
            image = values[index]
            image = image if names.index(up) < names.index(across) else image.T
            mesh = axes.pcolormesh(x, y, image[np.ix_(rows, columns)], norm=norm, cmap=colours)
            mesh.set_rasterized(True)
            axes.set_xlabel(f"{title(across)} ({unit_of(across)})")
            axes.set_ylabel(f"{title(up)} ({unit_of(up)})")
            axes.set_aspect("equal" if unit_of(across) == unit_of(up) else "auto")
            axes.set_title(caption, fontsize=10)
            figure.colorbar(mesh, ax=axes, label=label, extend=extend)
    return figure


def _text(name: str, value: Any) -> str:
    return shown(name, value).replace("$", r"\$")  # Or Matplotlib would read it as mathematics.
