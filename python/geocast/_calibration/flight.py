# SPDX-License-Identifier: GPL-3.0-or-later
"""A frame's time of flight."""

import math
from typing import Any


def flight_time_s(frame: Any) -> float:
    """Two radios share the start of each second, but need not agree on its number."""
    return math.remainder(frame.arrival_time.fraction - frame.send_time.fraction, 1.0)
