# SPDX-License-Identifier: GPL-3.0-or-later
"""A picture of what each receiver saw."""

from __future__ import annotations

import math
from collections.abc import Sequence
from pathlib import Path

import numpy as np
from matplotlib import colormaps
from matplotlib.colors import ListedColormap
from matplotlib.figure import Figure

from ..._files import atomic_path
from ...link import Link, Position
from .tally import Reception

MAX_PANELS = 36
_COLUMNS = 4
_LEGEND_SLOTS = 10


def save_constellations(link: Link, receptions: Sequence[Reception], path: str | Path) -> None:
    """Draw one panel for each receiver, with a colour for each slot."""
    columns = min(len(receptions), _COLUMNS)
    rows = math.ceil(len(receptions) / columns)
    figure = Figure(figsize=(max(3 * columns, 6), 3.2 * rows + 0.8), layout="constrained")
    few = len(link.slots) <= _LEGEND_SLOTS
    colours = (
        colormaps["tab10"]
        if few
        else ListedColormap(colormaps["turbo"](np.linspace(0, 1, len(link.slots))))
    )
    legend, aims = {}, {got.target for got in receptions}
    for index, got in enumerate(receptions):
        axes = figure.add_subplot(rows, columns, index + 1, aspect="equal")
        for slot, symbols in enumerate(got.symbols):
            antenna, offset_hz = link.slots[slot]
            (dots,) = axes.plot(symbols.real, symbols.imag, ".", ms=2.5, color=colours(slot))
            legend[f"antenna {antenna}, {offset_hz / 1e6:+.3f} MHz"] = dots
        axes.set(xlim=(-1.75, 1.75), ylim=(-1.75, 1.75), xticks=(-1, 0, 1), yticks=(-1, 0, 1))
        name = f"{got.position}, feature {got.area.number}" if got.area else got.position
        axes.set_title(
            f"{name}\n{got.frames_delivered} of {got.frames_sent} delivered, BER {got.ber:.2g}",
            fontsize=10,
            color="darkgreen" if got.frames_delivered == got.frames_sent else "black",
        )
    if few and legend and link.focus == "data":
        # An empty label keeps the layout's room for the legend.
        figure.supxlabel("\n" * (len(legend) > columns))
        figure.legend(
            legend.values(),
            legend.keys(),
            loc="lower center",
            ncol=max(columns, 2),
            markerscale=4,
            frameon=False,
        )
    figure.suptitle(_heading(link, aims))
    with atomic_path(path) as scratch:
        figure.savefig(scratch, dpi=110)


def _heading(link: Link, aims: set[Position | None]) -> str:
    aim = next(iter(aims)) if len(aims) == 1 else "each receiver in turn"
    aim = aim or "each zone"
    if link.focus == "data":
        return f"{link.modulation.upper()} steered to {aim}"
    return (
        f"A token steered to {aim}\n"
        f"The {link.modulation.upper()} payload arrives everywhere; the token unscrambles it"
    )
