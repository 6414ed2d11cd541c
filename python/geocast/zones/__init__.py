# SPDX-License-Identifier: GPL-3.0-or-later
"""Zones of any shape: read from GeoJSON, and covered with the boxes that a token link can draw."""

from ._area import Area
from ._cover import Cover, cover, decodes
from ._geojson import load

__all__ = ["Area", "Cover", "cover", "decodes", "load"]
