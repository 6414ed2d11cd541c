# SPDX-License-Identifier: GPL-3.0-or-later
"""Zone widths against the number of antennas, in theory and through the flowgraph."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from .. import planning
from ..link import Link, Position
from ..planning._budget import cut_reaches
from ..planning._field import Field
from ._table import SCHEMES

# Where the flowgraph is tried, as shares of the way from the target to the edge in theory.
_SHARES = np.linspace(0.875, 1.125, 6)

Step = tuple[float, float]
"""From the target to a point on the edge, in metres and degrees."""


def width_links(max_antennas: int) -> list[Link]:
    return [
        Link(offsets=scheme, antennas=antennas)
        for scheme in SCHEMES
        for antennas in range(3, max_antennas + 1, 2 if scheme.startswith("sym") else 1)
    ]


def width_row(link: Link, *, bits: int | None, seed: int) -> dict[str, Any]:
    """Return SDF's extent and beamforming's cut, as (metres, degrees). No bits, no flowgraph."""
    zone = planning.find_zones(link, (link.target.range_m / 2, link.target.range_m * 2))[0]
    beam = planning.Scenario(link, method="beamforming")
    row = {
        "closed_form": planning.closed_form_widths(link)[:2],
        "sdf": (zone.radial_width_m, zone.angular_width_deg),
        "beamforming": planning.cut_widths(beam)[:2],
    }
    if bits:
        from ..simulation import simulate
        from ..simulation.beamforming import simulate_beamforming

        def sdf_bers(places: list[Position]) -> list[float]:
            return [got.ber for got in simulate(link, places, bits=bits, seed=seed)]

        def beam_bers(places: list[Position]) -> list[float]:
            return simulate_beamforming(link, places, bits=bits, seed=seed)

        axes = ((-1, 0), (1, 0), (0, -1), (0, 1))
        cut = [
            None if reach is None else (reach * metres, reach * degrees)
            for reach, (metres, degrees) in zip(cut_reaches(Field.of(beam)), axes, strict=True)
        ]
        row["sdf_flowgraph"] = _measured(link, tips(link, zone), sdf_bers, bits)
        row["beamforming_flowgraph"] = _measured(link, cut, beam_bers, bits)
    return {"offsets": link.offsets, "antennas": link.antennas} | {
        name: {"radial_width_m": radial, "angular_width_deg": angular}
        for name, (radial, angular) in row.items()
    }


def tips(link: Link, zone: planning.Zone) -> list[Step]:
    """Return the steps to the zone's nearest, farthest, leftmost and rightmost point."""
    ranges_m, angles = np.linspace(*zone.range_span_m, 501), np.linspace(*zone.angle_span_deg, 501)
    points = [(r, angles[planning.ber(link, r, angles).argmin()]) for r in zone.range_span_m]
    points += [(ranges_m[planning.ber(link, ranges_m, a).argmin()], a) for a in zone.angle_span_deg]
    return [(r - link.target.range_m, a - link.target.angle_deg) for r, a in points]


def _measured(
    link: Link,
    steps: Sequence[Step | None],
    measure: Callable[[list[Position]], list[float]],
    bits: int,
) -> tuple[float | None, float | None]:
    """Return the widths between the places where the measured BER crosses its threshold."""
    # An edge so near the array that the probes would pass through it cannot be measured.
    steps = [s if s and link.target.range_m + _SHARES[-1] * s[0] > 0 else None for s in steps]
    rays = [link.target + np.outer(_SHARES, step) for step in steps if step]
    bers = np.maximum(measure([Position(*at) for at in np.vstack(rays)]), 0.5 / bits)
    levels = iter(np.log(bers / link.ber_threshold).reshape(len(rays), -1))

    def reach(step: Step | None, axis: int) -> float:
        if step is None:
            return math.nan
        level = next(levels)
        if (outside := int(np.argmax(level > 0))) == 0:  # No crossing among the shares.
            return math.nan
        pair = slice(outside - 1, outside + 1)
        return abs(step[axis]) * float(np.interp(0, level[pair], _SHARES[pair]))

    widths = [reach(steps[2 * axis], axis) + reach(steps[2 * axis + 1], axis) for axis in (0, 1)]
    radial_m, angular_deg = (None if math.isnan(width) else width for width in widths)
    return radial_m, angular_deg
