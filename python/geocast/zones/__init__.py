# SPDX-License-Identifier: GPL-3.0-or-later
"""Zones of any shape: read from GeoJSON, and covered with the boxes that a token link can draw."""

from ._area import Area
from ._cover import Cover, cover, decodes
from ._crossing import Crossing, crossing
from ._design import design
from ._geojson import load
from ._map import GroundMap, ground_map
from ._report import report

__all__ = [
    "Area",
    "Cover",
    "Crossing",
    "GroundMap",
    "cover",
    "crossing",
    "decodes",
    "design",
    "ground_map",
    "load",
    "report",
]
