# SPDX-License-Identifier: GPL-3.0-or-later
"""Drawing a map of the ground, north up."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import to_rgba
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.markers import MarkerStyle
from matplotlib.patches import Patch, PathPatch, Rectangle
from matplotlib.path import Path
from matplotlib.transforms import Affine2D

from .._terminal import printable
from ..link import Link
from ._area import polygons_of
from ._layers import Layer
from ._map_geojson import rings_of
from ._views import Bounds, near_view, target_zone, whole_view

_INK = "#222222"
_MOST_LISTED = 6
_ARROWHEAD = Path([(0, 1), (0.75, -0.8), (0, -0.35), (-0.75, -0.8), (0, 1)], closed=True)
_SPECK = 0.015  # Of the panel. A ghost smaller than this gets a ring.


def ground_figure(link: Link, layers: Sequence[Layer]) -> Figure:
    figure = Figure(figsize=(11, 6.4), dpi=130, layout="constrained")
    (whole, near), (key, listing) = figure.subplots(2, 2, gridspec_kw={"height_ratios": [5.4, 1]})
    whole_bounds, near_bounds = _square(whole_view(link, layers)), _square(near_view(link, layers))
    _draw(whole, link, layers, whole_bounds)
    _draw(near, link, layers, near_bounds)
    west, south, east, north = near_bounds
    whole.add_patch(Rectangle((west, south), east - west, north - south, fill=False, ec="0.6"))
    reach = f", to {far_m:.0f} m" if (far_m := layers[0].facts.get("searched_m")) else ""
    whole.set_title(f"With ghosts and mirror zones{reach}", fontsize=11)
    near.set_title(_near_title(link, layers), fontsize=11)
    if link.plane.is_geographic:
        whole.set_xlabel(f"metres east of {link.sites[0].at}")
    _legend(key, _key(layers), columns=2)
    _legend(listing, _listing(layers), columns=1)
    return figure


def _square(bounds: Bounds) -> Bounds:
    west, south, east, north = bounds
    x, y, half = (west + east) / 2, (south + north) / 2, max(east - west, north - south) / 2
    return x - half, y - half, x + half, y + half


def _style(role: str, colour: str) -> dict[str, Any]:
    return {
        "served": {"fc": to_rgba(colour, 0.5), "ec": colour, "lw": 0.6},
        "mirror": {"fc": to_rgba(colour, 0.1), "ec": colour, "lw": 0.6, "hatch": "////"},
        "shape": {"fc": "none", "ec": _INK, "lw": 1.1, "zorder": 2},
    }[role]


def _draw(axes: Axes, link: Link, layers: Sequence[Layer], bounds: Bounds) -> None:
    west, south, east, north = bounds
    axes.set(xlim=(west, east), ylim=(south, north), aspect="equal", axisbelow=True)
    axes.set(xlabel="metres east", ylabel="metres north")
    axes.ticklabel_format(useOffset=False, style="plain")
    axes.grid(color="0.92")
    for layer in layers:
        for role in ("mirror", "served", "shape"):
            if (shape := getattr(layer, role)) is not None and (rings := rings_of(shape)):
                path = Path.make_compound_path(*(Path(ring, closed=True) for ring in rings))
                axes.add_artist(PathPatch(path, **_style(role, layer.colour)))
        _ring_specks(axes, layer, _SPECK * (east - west))
    plane = link.plane
    for site, point, heading in zip(link.sites, plane.site_points, plane.headings_deg, strict=True):
        marker = MarkerStyle(_ARROWHEAD.transformed(Affine2D().rotate_deg(-heading)))
        axes.plot(*point, marker=marker, ms=14, color=_INK)
        axes.annotate(
            site.name, point, (0, -20), textcoords="offset points", ha="center", parse_math=False
        )
        if layers[0].shape is None:
            axes.plot(*np.transpose([point, plane.point(link.target)]), ":", color="0.4", lw=0.8)
    if layers[0].shape is None:
        axes.plot(*plane.point(link.target), "+", color=_INK, ms=7)
    arrow = {"arrowstyle": "<|-", "color": _INK}
    axes.annotate("N", (0.05, 0.87), (0.05, 0.95), "axes fraction", arrowprops=arrow, ha="center")


def _ring_specks(axes: Axes, layer: Layer, least_m: float) -> None:
    pieces = polygons_of(layer.served) + polygons_of(layer.mirror)
    specks = [
        piece.centroid.coords[0]
        for piece in pieces
        if np.ptp(np.reshape(piece.bounds, (2, 2)), axis=0).max() < least_m
        and (layer.shape is None or not piece.intersects(layer.shape))
    ]
    if specks:
        axes.plot(*np.transpose(specks), "o", ms=11, mfc="none", mec=layer.colour)


def _near_title(link: Link, layers: Sequence[Layer]) -> str:
    if layers[0].shape is not None:
        return "The shapes, and what is served"
    zone = target_zone(link, layers[0])
    if zone is None:
        return "No zone at the target"
    return f"The zone: {'at least ' * layers[0].facts['is_clipped']}{_area(zone.area)}"


def _area(area_m2: float) -> str:
    return f"{float(f'{area_m2:.3g}'):g} m\u00b2"


def _key(layers: Sequence[Layer]) -> dict[str, Any]:
    colour = layers[0].colour if len(layers) == 1 else "#666666"
    handles: dict[str, Any] = {
        "served": Patch(**_style("served", colour)),
        "mirror zone, behind an array": Patch(**_style("mirror", colour)),
        "site, along its heading": Line2D([], [], marker=_ARROWHEAD, ms=10, color=_INK, ls=""),
    }
    if layers[0].shape is None:
        return handles | {"target": Line2D([], [], marker="+", color=_INK, ls="")}
    return handles | {"shape as drawn": Patch(**_style("shape", colour))}


def _listing(layers: Sequence[Layer]) -> dict[str, Any]:
    handles: dict[str, Any] = {}
    listed = layers if len(layers) <= _MOST_LISTED else layers[: _MOST_LISTED - 1]
    for count, layer in enumerate(listed):
        if layer.message is not None:
            facts = f"{layer.facts['share_served']:.0%} served, {layer.facts['frames']} frames"
            text = f"{_short(layer.name, 24)} ({facts})"
            if len(layers) <= _MOST_LISTED // 2:
                text += f"\n \u201c{_short(layer.message, 64)}\u201d"
            handles[text + " " * count] = Patch(**_style("served", layer.colour))
    if more := len(layers) - len(listed):
        handles[f"and {more} more"] = Patch(visible=False)
    return handles


def _short(text: str, most: int) -> str:
    text = printable(text)
    return text if len(text) <= most else text[: most - 1] + "\u2026"


def _legend(axes: Axes, handles: dict[str, Any], columns: int) -> None:
    axes.axis("off")
    if handles:
        labels = [f" {label}" for label in handles]  # Matplotlib hides those that start with _.
        legend = axes.legend(
            handles.values(), labels, loc="upper left", ncol=columns, frameon=False, fontsize=9
        )
        legend.set_in_layout(False)
        for text in legend.get_texts():
            text.set_parse_math(False)
