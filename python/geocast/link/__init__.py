# SPDX-License-Identifier: GPL-3.0-or-later
"""The description of a link, which every block and command reads. Plain Python, no GNU Radio."""

from .description import Link, Slot
from .geometry import SPEED_OF_LIGHT, Position, Ray
from .sites import Site
from .time import Time

__all__ = ["SPEED_OF_LIGHT", "Link", "Position", "Ray", "Site", "Slot", "Time"]
