# SPDX-License-Identifier: GPL-3.0-or-later
"""Writing a map as one HTML page.

Names and messages enter it only as JSON with no ``<``, and the script shows them only as text. The
page's own policy lets it load nothing, and run nothing but that script.
"""

from __future__ import annotations

import base64
import hashlib
import json
from collections.abc import Sequence
from importlib import resources
from string import Template
from typing import Any

import numpy as np

from ..link import Link
from ._layers import Layer
from ._map_geojson import longitudes_and_latitudes, rings_of
from ._views import Bounds, near_view, whole_view

FILE_VERSION = 1
_DECIMALS = 3
_FITTED_LATITUDE_DEG = 85


def page(link: Link, layers: Sequence[Layer]) -> str:
    plane, whole = link.plane, whole_view(link, layers)
    data = {
        "version": FILE_VERSION,
        "views": {"near": near_view(link, layers, with_sites=True), "whole": whole},
        "searched_m": layers[0].facts.get("searched_m"),
        "globe": _globe(link, whole),
        "target": plane.point(link.target) if layers[0].shape is None else None,
        "sites": [
            {"name": site.name, "at": point, "heading": heading}
            for site, point, heading in zip(
                link.sites, plane.site_points, plane.headings_deg, strict=True
            )
        ],
        "layers": [
            {"name": layer.name, "message": layer.message, "colour": layer.colour}
            | {role: _rings(getattr(layer, role)) for role in ("shape", "served", "mirror")}
            for layer in layers
        ],
    }
    html, script = (
        resources.files(__package__).joinpath(f"_map_page.{ending}").read_text("utf-8")
        for ending in ("html", "js")
    )
    return Template(html).substitute(
        data=json.dumps(data, allow_nan=False, separators=(",", ":")).replace("<", r"\u003c"),
        script=script,
        script_hash=base64.b64encode(hashlib.sha256(script.encode()).digest()).decode(),
    )


def _rings(shape: Any) -> list[Any]:
    rings = [] if shape is None else rings_of(shape.simplify(10**-_DECIMALS))
    return [ring.round(_DECIMALS).tolist() for ring in rings]


def _globe(link: Link, view: Bounds) -> list[list[float]] | None:
    """Return longitude and latitude as sums of 1, x, y, xx, xy and yy, with x and y in km."""
    if not link.plane.is_geographic or abs(link.sites[0].at.latitude_deg) > _FITTED_LATITUDE_DEG:
        return None
    reach_km = max(np.abs(view).max() / 1e3, 1)
    x, y = np.reshape(np.meshgrid(*[np.linspace(-reach_km, reach_km, 5)] * 2), (2, -1))
    terms = np.column_stack([np.ones_like(x), x, y, x * x, x * y, y * y])
    degrees = longitudes_and_latitudes(link.plane, 1e3 * np.column_stack([x, y]))
    return np.linalg.lstsq(terms, degrees, rcond=None)[0].T.tolist()
