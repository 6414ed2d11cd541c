# SPDX-License-Identifier: GPL-3.0-or-later
"""Qt widgets for flowgraphs. Each needs a QApplication, and its setters the GUI's thread."""

from ._constellation import constellation_sink
from ._monitor import frame_monitor
from ._position import PositionControl
from ._zone_map import ZoneMap

__all__ = ["PositionControl", "ZoneMap", "constellation_sink", "frame_monitor"]
