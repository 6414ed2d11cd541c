# SPDX-License-Identifier: GPL-3.0-or-later
"""BER, delivery or margin on a grid of pixels, none of which can hide a zone."""

from __future__ import annotations

import dataclasses
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from .._files import atomic_path
from .._values import choice, naming, whole
from ..errors import InputError
from ..link import Link
from ._exact import DEFAULT_PAYLOAD_BYTES, read_payload_bytes
from ._raster import Raster, from_plane, pixel_centres, to_plane, values_of
from ._scenario import Scenario, area_of, as_scenario, require_one_site
from ._search import Grid
from ._token import TokenField, field_of
from ._zones import survey

if TYPE_CHECKING:
    from matplotlib.figure import Figure

FILE_VERSION = 1
COORDINATES = ("ground", "range-angle")
QUANTITIES = ("ber", "delivery", "margin")
PICTURES = (".png", ".svg", ".pdf")
NUMBERS = (".csv", ".npz")
MAX_PIXELS = 4000


class _NotGiven(str):
    """A default that can be told from the same word given on purpose."""


USUAL_QUANTITY = _NotGiven("ber")


@dataclasses.dataclass(frozen=True, kw_only=True, eq=False)
class Map(Raster):
    """A raster of values with its zones, which can be drawn and saved."""

    def figure(self) -> Figure:
        """Return the picture: the area with array, target and ghosts, and a zoom on the zone."""
        from ._map_plot import map_figure

        return map_figure(self)

    def save(self, path: str | Path) -> None:
        """Write the picture (.png, .svg, .pdf) or the numbers (.csv, .npz), atomically."""
        suffix = check_map_path(path).suffix.lower()
        with atomic_path(path) as scratch, scratch.open("wb") as file:
            if suffix in PICTURES:
                self.figure().savefig(file, format=suffix[1:])
            elif suffix == ".npz":
                np.savez_compressed(
                    file,
                    version=FILE_VERSION,
                    link=self.scenario.link.to_toml(),
                    coordinates=self.coordinates,
                    extent=self.extent,
                    range_m=self.range_m,
                    angle_deg=self.angle_deg,
                    **{self.quantity: self.values},
                )
            else:
                table = np.stack([self.range_m, self.angle_deg, self.values], -1)
                np.savetxt(
                    file,
                    table[np.isfinite(self.values)],
                    fmt=f"%.9g,%.9g,%.5g,{FILE_VERSION}",
                    header=f"range_m,angle_deg,{self.quantity},version",
                    comments="",
                )


def check_map_path(path: str | Path, known: tuple[str, ...] = PICTURES + NUMBERS) -> Path:
    if Path(path).suffix.lower() not in known:
        raise InputError(f"{path}: the name must end in one of {', '.join(known)}")
    return Path(path)


def coverage_map(
    link: Link | Scenario,
    area_m: object = None,
    *,
    coordinates: str = "ground",
    quantity: str = USUAL_QUANTITY,
    payload_bytes: int = DEFAULT_PAYLOAD_BYTES,
    pixels: int = 1000,
) -> Map:
    """Return a map that is ``pixels`` wide and half as high.

    The default area runs from a twentieth of the target's range to three times it. The default
    quantity is ``ber``, and for a token link ``margin``, in degrees.
    """
    scenario = as_scenario(link)
    require_one_site(scenario.link, "zones.ground_map(link)")
    field, area = field_of(scenario), area_of(scenario.link, area_m, reach=3)
    coordinates = choice(coordinates, COORDINATES, "coordinates")
    is_token = isinstance(field, TokenField)
    quantity = choice(
        "margin" if is_token and quantity is USUAL_QUANTITY else quantity, QUANTITIES, "quantity"
    )
    if quantity == "margin" and not is_token:
        raise InputError("quantity: only a link with focus token has a margin")
    badness = field.cost if is_token else field.quick_ber
    payload_bytes = read_payload_bytes(payload_bytes)
    with naming("pixels"):
        columns = whole(pixels, 16, MAX_PIXELS)
    rows = columns // 2
    ground = coordinates == "ground"
    extent = (-area[1], area[1], 0.0, area[1]) if ground else (-90.0, 90.0, *area)
    zones, *cover = survey(Grid(field, area, least_rows=rows))

    range_m, angle_deg = from_plane(coordinates, *pixel_centres(extent, rows, columns))
    inside = (range_m >= area[0]) & (range_m <= area[1])
    sampled = np.full((rows, columns), np.inf)
    sampled[inside] = badness(range_m[inside], np.sin(np.radians(angle_deg[inside])))

    # Move each pixel's sample to the best point of any zone in it.
    ranges_m = np.append(cover[0], [zone.range_m for zone in zones])
    angles_deg = np.append(np.degrees(np.arcsin(cover[1])), [zone.angle_deg for zone in zones])
    in_zones = badness(ranges_m, np.sin(np.radians(angles_deg)))
    x, y = to_plane(coordinates, ranges_m, angles_deg)
    pixel = _pixel(y, *extent[2:], rows) * columns + _pixel(x, *extent[:2], columns)
    order = np.argsort(in_zones)
    best = order[np.unique(pixel[order], return_index=True)[1]]
    best = best[in_zones[best] < sampled.flat[pixel[best]]]
    for image, moved in ((range_m, ranges_m), (angle_deg, angles_deg), (sampled, in_zones)):
        image.flat[pixel[best]] = moved[best]

    inside = np.isfinite(sampled)
    values = np.where(inside, sampled, np.nan)
    if is_token or quantity != "ber":
        sines = np.sin(np.radians(angle_deg[inside]))
        values[inside] = values_of(field, quantity, range_m[inside], sines, payload_bytes)
    return Map(
        scenario=scenario,
        area_m=area,
        coordinates=coordinates,
        quantity=quantity,
        payload_bytes=payload_bytes,
        extent=extent,
        range_m=range_m,
        angle_deg=angle_deg,
        values=values,
        zones=zones,
    )


def _pixel(value: np.ndarray, first: float, last: float, count: int) -> np.ndarray:
    return np.clip(((value - first) / (last - first) * count).astype(np.intp), 0, count - 1)
