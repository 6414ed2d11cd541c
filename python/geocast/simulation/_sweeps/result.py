# SPDX-License-Identifier: GPL-3.0-or-later
"""What a sweep measured, and its files."""

from __future__ import annotations

import csv
import dataclasses
import math
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from ..._files import atomic_path
from ...errors import InputError
from ...link.ground import read_place
from .grid import Grid
from .intervals import ber_interval, clopper_pearson
from .measurements import Measurements
from .tasks import Counts, Traffic

if TYPE_CHECKING:
    from matplotlib.figure import Figure

FILE_VERSION = 1
PICTURES = (".png", ".svg", ".pdf")


@dataclasses.dataclass(frozen=True, kw_only=True, eq=False)
class SweepResult(Measurements):
    """Arrays with a dimension for each of the ``axes``, in their order.

    ``_low`` and ``_high`` bound a 95% confidence interval. A frame that was never heard counts as
    half wrong. ``uncalibrated_frames`` went out as they were, because their calibration failed.
    ``range_m`` and ``angle_deg`` are NaN at a point that averages over a ray file's receivers.
    """

    def rows(self) -> Iterator[dict[str, Any]]:
        """Yield each point as plain numbers and text, under the names of the CSV file's columns."""
        arrays = {name: array for name, array in vars(self).items() if name != "axes"}
        for index in np.ndindex(self.ber.shape):
            row = {name: axis[i] for (name, axis), i in zip(self.axes.items(), index, strict=True)}
            if not read_place(row.get("position")):  # Range and angle say the same.
                row.pop("position", None)
            row |= {name: array[index].item() for name, array in arrays.items()}
            yield row | {name: None for name in ("range_m", "angle_deg") if math.isnan(row[name])}

    def figure(self) -> Figure:
        """Return the picture: maps if two coordinates vary, and curves otherwise."""
        from .plot import sweep_figure

        return sweep_figure(self)

    def save(self, path: str | Path) -> None:
        """Write the numbers (.csv) or the picture (.png, .svg, .pdf), atomically."""
        check_output(path, self.axes)
        suffix = Path(path).suffix.lower()
        with atomic_path(path) as scratch:
            if suffix in PICTURES:
                self.figure().savefig(scratch, format=suffix[1:])
                return
            with scratch.open("w", encoding="utf-8", errors="replace", newline="") as file:
                names = [*next(self.rows()), "version"]
                writer = csv.DictWriter(file, names, restval=FILE_VERSION, lineterminator="\n")
                writer.writeheader()
                writer.writerows(self.rows())

    @classmethod
    def _from_counts(cls, grid: Grid, traffic: Traffic, table: np.ndarray) -> SweepResult:
        counts: Any = Counts(*table.T.astype(float))
        drawn, bits = traffic.draws > 1, 8 * traffic.frame_bytes * counts.frames_sent
        delivery = counts.frames_delivered / counts.frames_sent
        random = np.empty(grid.size, bool)
        random[grid.points] = [
            [it.channel._has_draws(it.link) or it.aims_in_turn] for it in grid.settings
        ]
        ber_low, ber_high = ber_interval(
            counts.clusters, bits, counts.bit_errors, counts.squared_errors, drawn=random & drawn
        )
        delivery_low, delivery_high = clopper_pearson(delivery, counts.clusters)
        range_m, angle_deg = _positions(grid, drawn).T
        integers = {
            "draws": counts.clusters if drawn else np.ones(grid.size),
            "bits": bits,
            "bit_errors": counts.bit_errors,
            "frames_sent": counts.frames_sent,
            "frames_heard": counts.frames_heard,
            "frames_delivered": counts.frames_delivered,
            "uncalibrated_frames": counts.uncalibrated_frames,
        }
        arrays = {name: array.astype(np.int64) for name, array in integers.items()} | {
            "range_m": range_m,
            "angle_deg": angle_deg,
            "ber": counts.bit_errors / bits,
            "ber_low": ber_low,
            "ber_high": ber_high,
            "delivery": delivery,
            "delivery_low": delivery_low,
            "delivery_high": delivery_high,
        }
        return cls(axes=grid.labels, **{n: a.reshape(grid.shape) for n, a in arrays.items()})


def _positions(grid: Grid, drawn: bool) -> np.ndarray:
    found = np.full((grid.size, 2), np.nan)
    for setting, points in zip(grid.settings, grid.points, strict=True):
        if not (setting.aims_in_turn and drawn):
            link = setting.in_draw(setting.first_draw)
            found[points] = [grid.position(point, link) for point in points]
    return found


def check_output(path: str | Path, axes: Mapping[str, Sequence[Any]]) -> None:
    """Refuse a file that a sweep with these axes cannot write."""
    suffix = Path(path).suffix.lower()
    if suffix in PICTURES:
        from .plot import layout

        layout(axes)
    elif suffix != ".csv":
        raise InputError(f"{path}: the name must end in one of .csv, {', '.join(PICTURES)}")
