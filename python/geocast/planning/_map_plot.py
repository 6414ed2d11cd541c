# SPDX-License-Identifier: GPL-3.0-or-later
"""Drawing a map."""

from __future__ import annotations

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import FuncNorm, Normalize
from matplotlib.figure import Figure
from matplotlib.image import AxesImage
from matplotlib.patches import Rectangle
from matplotlib.ticker import EngFormatter
from scipy.special import ndtr, ndtri

from ..link.geometry import MIN_RANGE_M
from ._budget import cut_widths
from ._raster import Extent, Raster, from_plane, pixel_centres, to_plane, values_of
from ._scenario import noise_share_of
from ._token import field_of
from ._zones import Zone

_TARGET_COLOUR = "#2ee6a6"
_GHOST_COLOUR = "#4cc9ff"
_ZOOM_PIXELS = 400
_DRAWN_PIXELS = 1000  # The area's panel is a little wider than this.
_SPRAWL_DEG = 45
_MARGIN_SCALE_DEG = (-90, 45)


def map_figure(chart: Raster) -> Figure:
    figure = Figure(figsize=(12, 4.25), dpi=170, layout="constrained")
    whole, zoom = figure.subplots(1, 2, gridspec_kw={"width_ratios": [2, 1]})
    image = draw_area(whole, chart)
    left, right, bottom, top = _draw_zoom(zoom, chart)
    whole.add_patch(
        Rectangle((left, bottom), right - left, top - bottom, fill=False, color="white", lw=0.6)
    )
    add_colour_bar(image, zoom.inset_axes((1.04, 0, 0.05, 1)), chart)
    figure.suptitle(_description(chart), fontsize=11)
    return figure


def draw_area(axes: Axes, chart: Raster) -> AxesImage:
    """Draw the whole area and mark the array, the target and the ghosts."""
    image = _draw(axes, chart, chart.values, chart.extent)
    link = chart.scenario.link
    ghosts = [zone for zone in chart.zones if not zone.is_target]
    if chart.coordinates == "ground":
        axes.spines[["top", "right"]].set_visible(False)
        places = link.positions_m
        axes.plot(
            places,
            [0] * len(places),
            "^",
            ms=9,
            mfc="white",
            mec="black",
            clip_on=False,
            zorder=4,
            label="array",
        )
    _mark_target(axes, chart)
    if ghosts:
        x, y = to_plane(chart.coordinates, *np.transpose([zone.position for zone in ghosts]))
        size = 13 if len(ghosts) < 50 else 6
        axes.plot(
            x,
            y,
            "o",
            ms=size,
            mfc="none",
            mec=_GHOST_COLOUR,
            mew=1.3,
            clip_on=False,
            label="ghost",
        )
    # Tight, to fit the corner that the half disc leaves free.
    axes.legend(
        loc="upper left",
        fontsize=9,
        markerscale=0.55,
        edgecolor="none",
        framealpha=1,
        handlelength=1,
        labelspacing=0.25,
        borderpad=0.2,
    )
    count = {0: "No ghost zone", 1: "1 ghost zone"}.get(len(ghosts), f"{len(ghosts)} ghost zones")
    axes.set_title(f"{count} from {chart.area_m[0]:g} to {chart.area_m[1]:g} m", fontsize=11)
    return image


def add_colour_bar(image: AxesImage, axes: Axes, chart: Raster) -> None:
    bar = axes.figure.colorbar(image, cax=axes)
    if chart.quantity == "delivery":
        bar.set_label(f"chance that {chart.payload_bytes} bytes are delivered")
        return
    if chart.quantity == "margin":
        bar.ax.axhline(0, color=_TARGET_COLOUR, lw=1.5)
        bar.set_label("margin of the token's worst slot (\u00b0)")
        return
    powers = [n for n in (2, 3, 4, 6, 9, 12, 15, 18) if 10.0**-n >= image.norm.vmin * 0.99]
    bar.set_ticks(
        [0.5, 0.3, 0.1, *(10.0**-n for n in powers)],
        labels=["0.5", "0.3", "0.1", *(f"$10^{{-{n}}}$" for n in powers)],
    )
    bar.ax.invert_yaxis()
    bar.ax.axhline(chart.scenario.link.ber_threshold, color=_TARGET_COLOUR, lw=1.5)
    bar.set_label("bit error rate")


def _draw(axes: Axes, chart: Raster, values: np.ndarray, extent: Extent) -> AxesImage:
    norm, colours = Normalize(0, 1), "magma"
    if chart.quantity == "margin":
        norm = Normalize(*_MARGIN_SCALE_DEG)
    if chart.quantity == "ber":
        # On a Gaussian scale both the near misses and the zone's edge show.
        least = min(chart.scenario.link.ber_threshold / 10, 1e-4)
        norm, colours = FuncNorm((ndtri, ndtr), least, 0.5), "magma_r"
        values = np.clip(values, least, 0.5)
    ground = chart.coordinates == "ground"
    axes.set_xlabel("along the array (m)" if ground else "angle (\u00b0)")
    axes.set_ylabel("broadside (m)" if ground else "range (m)")
    # Screen pixels may be fewer than the map's: pool them, or zones could vanish after all.
    pool = -(-values.shape[1] // _DRAWN_PIXELS)
    if pool > 1:
        best = np.fmin if chart.quantity == "ber" else np.fmax
        for axis in (0, 1):
            values = best.reduceat(values, np.arange(0, values.shape[axis], pool), axis)
    image = axes.imshow(
        values,
        extent=extent,
        origin="lower",
        norm=norm,
        cmap=colours,
        interpolation="none",
        aspect="equal" if ground else "auto",
    )
    axes.autoscale(False)
    return image


def _mark_target(axes: Axes, chart: Raster) -> None:
    x, y = to_plane(chart.coordinates, *np.array(chart.scenario.link.target))
    axes.plot(x, y, "o", ms=17, mfc="none", mec=_TARGET_COLOUR, mew=1.8, label="target")


def _zoom_spans(chart: Raster, zone: Zone | None) -> list[np.ndarray]:
    """Return ranges and angles that cover the zone, or the target's surroundings if it sprawls."""
    if zone and zone.angular_width_deg < _SPRAWL_DEG and not zone.is_clipped:
        return [np.linspace(*zone.range_span_m, 9), np.linspace(*zone.angle_span_deg, 9)]
    range_m, angle_deg = chart.scenario.link.target
    metres, degrees, _ = cut_widths(chart.scenario)
    steps = np.linspace(-0.5, 0.5, 9)
    return [
        range_m + steps * min(metres or range_m / 10, range_m / 2),
        angle_deg + steps * min(degrees or 4, _SPRAWL_DEG),
    ]


def _draw_zoom(axes: Axes, chart: Raster) -> Extent:
    link, field = chart.scenario.link, field_of(chart.scenario)
    zone = next((zone for zone in chart.zones if zone.is_target), None)
    title = "No zone at the target in this area"
    if zone:
        size = f"{zone.radial_width_m:.3g} m by {zone.angular_width_deg:.3g}\u00b0"
        title = f"The zone: {'at least ' * zone.is_clipped}{size}"
    x, y = to_plane(chart.coordinates, *np.meshgrid(*_zoom_spans(chart, zone)))
    wide, high = 1.2 * np.ptp(x), 1.2 * np.ptp(y)
    if chart.coordinates == "ground":
        wide = high = max(wide, high)
    middle_x, middle_y = (x.min() + x.max()) / 2, (y.min() + y.max()) / 2
    extent = (middle_x - wide, middle_x + wide, middle_y - high, middle_y + high)

    x, y = pixel_centres(extent, _ZOOM_PIXELS, _ZOOM_PIXELS)
    range_m, angle_deg = from_plane(chart.coordinates, x, y)
    outside = (range_m < MIN_RANGE_M) | (np.abs(angle_deg) > 90)
    at = np.maximum(range_m, MIN_RANGE_M), np.sin(np.radians(angle_deg))
    values = values_of(field, chart.quantity, *at, chart.payload_bytes)
    _draw(axes, chart, np.where(outside, np.nan, values), extent)
    cost = np.ma.array(field.cost(*at), mask=outside)
    if cost.min() < 0 < cost.max():
        axes.contour(x, y, cost, [0], colors=_TARGET_COLOUR, linewidths=1.5)
    axes.plot(*to_plane(chart.coordinates, *np.array(link.target)), "k+", ms=10)
    axes.set_title(title, fontsize=11)
    return extent


def _description(chart: Raster) -> str:
    scenario, link = chart.scenario, chart.scenario.link
    parts = [f"{link.antennas} antennas"]
    if scenario.method != "sdf":
        parts.insert(0, scenario.method)
    if link.focus == "token":
        parts.insert(0, "token focusing" + " in bearing" * (not link.needs_shared_time))
    elif scenario.method not in ("time-sdf", "phased-array"):
        name = link.offsets if isinstance(link.offsets, str) else len(link.slots)
        parts.append(f"{'no' if name == 'none' else name} offsets")
    parts += [EngFormatter("Hz")(link.carrier), f"{link.modulation.upper()} at {link.snr:g} dB"]
    if share := noise_share_of(scenario):
        parts.append(f"{share:.0%} artificial noise")
    if scenario.time_s:
        parts.append(f"after {EngFormatter('s')(scenario.time_s)}")
    if scenario.clock_error_s:
        parts.append(f"clock error {EngFormatter('s')(scenario.clock_error_s)}")
    return ", ".join(parts) + f", aimed at {link.target}"
