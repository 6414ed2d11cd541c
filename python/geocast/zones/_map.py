# SPDX-License-Identifier: GPL-3.0-or-later
"""A map of the ground, north up, and the files that it can become."""

from __future__ import annotations

import dataclasses
import json
import warnings
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

from .._files import atomic_path, write_text
from ..errors import InputError
from ..link import Link
from ..planning import Scenario
from ..planning._map import PICTURES
from ..planning._scenario import as_scenario
from ._cover import Cover
from ._layers import Layer, cover_layers, target_layer
from ._map_geojson import feature_collection
from ._map_page import page

if TYPE_CHECKING:
    from matplotlib.figure import Figure

ENDINGS = (*PICTURES, ".geojson", ".html")


@dataclasses.dataclass(frozen=True, kw_only=True)
class GroundMap:
    """A link's sites, and a layer for each message."""

    link: Link
    layers: tuple[Layer, ...]

    def figure(self) -> Figure:
        """Return the picture: everything that decodes, and a closer look at the zones."""
        from ._map_plot import ground_figure

        return ground_figure(self.link, self.layers)

    def to_geojson(self) -> dict[str, Any]:
        """Return a FeatureCollection of RFC 7946."""
        return feature_collection(self.link, self.layers)

    def to_html(self) -> str:
        """Return one page that needs no network and no other file."""
        return page(self.link, self.layers)

    def save(self, path: str | Path) -> None:
        """Write a .png, .svg, .pdf, .geojson or .html file, atomically."""
        suffix = check_path(self.link, path)
        if suffix == ".html":
            write_text(path, self.to_html())
        elif suffix == ".geojson":
            write_text(path, json.dumps(self.to_geojson(), allow_nan=False) + "\n")
        else:
            with atomic_path(path) as scratch, warnings.catch_warnings():
                warnings.filterwarnings("ignore", "Glyph .* missing|Matplotlib currently does not")
                self.figure().savefig(scratch, format=suffix[1:])


def check_path(link: Link, path: str | Path) -> str:
    """Return the ending of a file that this link's ground map can be saved as."""
    if (suffix := Path(path).suffix.lower()) not in ENDINGS:
        raise InputError(
            f"{path}: a map of shapes or sites must end in one of {', '.join(ENDINGS)}"
        )
    if not link.sites:
        raise InputError(f"{path}: needs a link file with a [[site]], which says where north is")
    if suffix == ".geojson" and not link.plane.is_geographic:
        raise InputError(
            f"{path}: GeoJSON lies on the globe; give the first site's `at` as geo:LAT,LON"
        )
    return suffix


def ground_map(
    link: Link | Scenario, covers: Sequence[Cover] = (), area_m: object = None
) -> GroundMap:
    """Return the map of the covers or, without any, of the link's target. It needs a site.

    A Scenario's assumptions and ``area_m``, as in ``planning.coverage_map``, are for the target of
    a single site.
    """
    scenario = as_scenario(link)
    link = scenario.link
    _ = link.plane  # A link with no site is refused here.
    if covers or len(link.sites) > 1:
        check_plain(scenario, area_m)
    layers = cover_layers(covers) or (target_layer(scenario, area_m),)
    return GroundMap(link=link, layers=layers)


def check_plain(scenario: Scenario, area_m: object) -> None:
    """Refuse what shapes and several sites are not planned with, rather than pass it over."""
    given = {
        "area": area_m is not None,
        "wavefront": scenario.wavefront != Scenario.wavefront,
        "clock-error": scenario.clock_error_s and scenario.link.needs_shared_time,
    }
    for name in filter(given.get, given):
        raise InputError(f"{name}: is for the target of one site, not for zones or several sites")
