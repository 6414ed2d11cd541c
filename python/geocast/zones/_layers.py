# SPDX-License-Identifier: GPL-3.0-or-later
"""What a map shows of one message: the shape that was asked for, and where it decodes."""

from __future__ import annotations

import dataclasses
import functools
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from shapely.geometry import Polygon
from shapely.ops import unary_union

from ..link import Link
from ..planning import Scenario, Zone, find_zones
from ..planning._field import Field
from ..planning._scenario import area_of
from ..planning._token import field_of
from ._cover import Cover
from ._crossing import SEARCHED_M, crossing
from ._report import cover_facts

# Okabe and Ito's, which people with any common colour blindness can tell apart.
COLOURS = ("#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9")
_CONTOUR_POINTS = 97
_CONTOUR_PADDING = 0.03


@dataclasses.dataclass(frozen=True, kw_only=True)
class Layer:
    """One message on a map. Its shapes are Shapely's, in metres east and north."""

    name: str
    message: str | None
    """None for a link's target, which gets whatever is sent."""
    shape: Any = dataclasses.field(repr=False)
    """As it was drawn; None for a link's target."""
    served: Any = dataclasses.field(repr=False)
    """Where the message decodes in front of the arrays, with any ghosts."""
    mirror: Any = dataclasses.field(repr=False)
    """Where it decodes behind an array."""
    colour: str = COLOURS[0]
    facts: Mapping[str, Any] = dataclasses.field(default_factory=dict, repr=False)
    """What ``report`` says of a shape; for a target, ``searched_m`` and ``is_clipped``."""


def cover_layers(covers: Sequence[Cover]) -> tuple[Layer, ...]:
    return tuple(
        Layer(
            name=cover.area.name or f"feature {cover.area.number}",
            message=(facts := cover_facts(cover))["message"],
            shape=cover.area.shape,
            served=cover.served,
            mirror=cover.mirror,
            colour=COLOURS[count % len(COLOURS)],
            facts=facts,
        )
        for count, cover in enumerate(covers)
    )


def target_layer(scenario: Scenario, area_m: object) -> Layer:
    link = scenario.link
    if len(link.sites) > 1:
        found = crossing(link)
        served = [found.zone, *(ghost.shape for ghost in found.ghosts if not ghost.mirrored)]
        mirror = [ghost.shape for ghost in found.ghosts if ghost.mirrored]
        facts = {"searched_m": SEARCHED_M, "is_clipped": found.is_clipped}
    else:
        field = field_of(scenario)
        area = area_of(link, area_m, reach=3)
        found_zones = find_zones(scenario, area)
        is_clipped = any(zone.is_target and zone.is_clipped for zone in found_zones)
        facts = {"searched_m": area[1], "is_clipped": is_clipped}
        rings = [_contours(field, zone) for zone in found_zones]
        served, mirror = ([_on_ground(link, each, side) for each in rings] for side in (1, -1))
    served, mirror = (unary_union([Polygon(), *shapes]) for shapes in (served, mirror))
    return Layer(name="target", message=None, shape=None, served=served, mirror=mirror, facts=facts)


def _contours(field: Field, zone: Zone) -> list[np.ndarray]:
    """Return a zone's outlines and holes, in range and angle."""
    from matplotlib.figure import Figure
    from matplotlib.path import Path

    steps = np.linspace(-_CONTOUR_PADDING, 1 + _CONTOUR_PADDING, _CONTOUR_POINTS)
    (near_m, far_m), (left_deg, right_deg) = zone.range_span_m, zone.angle_span_deg
    ranges_m = near_m * (far_m / near_m) ** (steps.clip(0, 1) if zone.is_clipped else steps)
    angles_deg = np.clip(left_deg + steps * (right_deg - left_deg), -90, 90)
    ranges_m, angles_deg = np.meshgrid(np.unique(ranges_m), np.unique(angles_deg))
    if min(ranges_m.shape) < 2:
        return []
    costs = field.cost(ranges_m, np.sin(np.radians(angles_deg)))
    filled = Figure().subplots().contourf(ranges_m, angles_deg, costs, [min(costs.min(), 0) - 1, 0])
    pieces = zip(filled.allsegs[0], filled.allkinds[0], strict=True)
    return [
        ring
        for points, kinds in pieces
        for ring in np.split(points, np.flatnonzero(kinds == Path.MOVETO)[1:])
        if len(ring) > 3
    ]


def _on_ground(link: Link, rings: list[np.ndarray], side: int) -> Any:
    """A cone that passes above the ground falls on the array's line, where it has no area."""
    filled, rise_m = [], link.plane.rise_m()
    for range_m, angle_deg in (ring.T for ring in rings):
        ground_m = np.sqrt(np.maximum(range_m**2 - rise_m**2, 0))
        across_m = np.clip(range_m * np.sin(np.radians(angle_deg)), -ground_m, ground_m)
        ahead_m = side * np.sqrt(ground_m**2 - across_m**2)
        corners = np.column_stack(link.plane.east_and_north(across_m, ahead_m))
        filled.append(Polygon(corners).buffer(0))
    # A ring inside another is a hole.
    return functools.reduce(lambda one, other: one.symmetric_difference(other), filled, Polygon())
