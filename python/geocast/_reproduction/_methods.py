# SPDX-License-Identifier: GPL-3.0-or-later
"""Every method side by side, with the same antennas and the same power at the target."""

from __future__ import annotations

from typing import Any

from .. import planning
from ..link import Link
from ..link.geometry import ZoneSize

AREA_M = (5, 1000)
PAYLOAD_BYTES = (100, 1500)
_TOKEN_SIZE = ZoneSize(3.2, 2.3)  # That of the paper's zone.
_TOKEN_POSITIONS = (0, 0.51, 2.08, 6.2)
_ORDER = (
    "phased-array",
    "conventional-fda",
    "beamforming",
    "fda-dm",
    "time-sdf",
    "ofdm-sdf",
    "sdf",
)


def scenarios() -> dict[str, planning.Scenario]:
    """Return the paper's link under each method, and then token focusing on its own array."""
    token = Link(focus="token", positions=_TOKEN_POSITIONS, zone_size=_TOKEN_SIZE)
    each = {method: planning.Scenario(Link(), method=method) for method in _ORDER}
    return each | {"token": planning.Scenario(token)}


def method_row(name: str, scenario: planning.Scenario) -> dict[str, Any]:
    """Return the size along the lines through the target, since some zones join their ghosts."""
    zones = planning.find_zones(scenario, AREA_M)
    radial_m, angular_deg, _ = planning.cut_widths(scenario)
    return {
        "method": name,
        "radial_width_m": radial_m,
        "angular_width_deg": angular_deg,
        "ghosts": sum(not zone.is_target for zone in zones),
        "air_time_s": {
            str(size): planning.air_time_s(scenario, payload_bytes=size) for size in PAYLOAD_BYTES
        },
    }
