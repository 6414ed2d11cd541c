# SPDX-License-Identifier: GPL-3.0-or-later
"""The plan of drawn shapes, or of several sites' target, as ``geocast plan --json`` prints it."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import Any

from .. import planning
from ..link import Link
from ..link.ground import PlanePoint
from ..link.token import zone_size
from ..planning._coding import decoded_delivery
from ..planning._exact import DEFAULT_PAYLOAD_BYTES, read_payload_bytes
from ..planning._sites import SitesField, place_warnings, snrs
from ._area import polygons_of
from ._cover import Cover
from ._crossing import SEARCHED_M, Crossing, crossing, middle_of
from ._sight import outline_of


def report(
    link: Link, covers: Sequence[Cover] = (), *, payload_bytes: int = DEFAULT_PAYLOAD_BYTES
) -> dict[str, Any]:
    """Return how well the covers serve their shapes or, without any, the plan of the target.

    The keys are those of ``geocast plan --json``. A shape's payload is its message.
    """
    if covers:
        return _shapes_report(covers)
    if len(link.sites) < 2:
        return planning.report(link, payload_bytes=payload_bytes)
    return _crossing_report(link, read_payload_bytes(payload_bytes))


def cover_facts(cover: Cover) -> dict[str, Any]:
    area = cover.area
    return {
        "feature": area.number,
        "name": area.name,
        "message": area.message.decode("utf-8", "backslashreplace"),
        "area_m2": area.shape.area,
        "share_served": cover.share_served,
        "spill_m2": cover.spill_m2,
        "fit": cover.fit,
        "frames": cover.frames,
        "air_time_s": cover.air_time_s,
    }


def crossing_facts(link: Link, found: Crossing) -> dict[str, Any]:
    target = link.plane.point(link.target)
    return {
        "zone": {
            "length_m": found.length_m,
            "width_m": found.width_m,
            "area_m2": found.area_m2,
            "crossing_angle_deg": found.angle_deg,
            "is_clipped": found.is_clipped,
        },
        "searched_m": SEARCHED_M,
        "ghosts": [
            _place(link, ghost.place)
            | {
                "distance_m": math.dist(ghost.place, target),
                "area_m2": ghost.shape.area,
                "margin_deg": ghost.margin_deg,
                "mirrored": list(ghost.mirrored),
                "repeated": list(ghost.repeated),
            }
            for ghost in found.ghosts
        ],
    }


def _place(link: Link, point: PlanePoint) -> dict[str, float]:
    place = point._asdict()
    if link.plane.is_geographic:
        place["latitude_deg"], place["longitude_deg"] = link.plane.to_globe(*point)
    return place


def _shapes_report(covers: Sequence[Cover]) -> dict[str, Any]:
    shapes = [cover_facts(cover) | {"mirror": _mirror(cover)} for cover in covers]
    return {
        "focus": "token",
        "sites": [{"name": site.name} for site in covers[0].link.sites],
        "shapes": shapes,
        "frames": sum(shape["frames"] for shape in shapes),
        "air_time_s": sum(shape["air_time_s"] for shape in shapes),
        "warnings": [warning for cover in covers for warning in _shape_warnings(cover, covers)],
    }


def _mirror(cover: Cover) -> dict[str, Any] | None:
    """The place is that of the largest piece."""
    if not (pieces := polygons_of(cover.mirror)):
        return None
    largest = max(pieces, key=lambda piece: piece.area)
    return _place(cover.link, middle_of(largest)) | {"area_m2": cover.mirror.area}


def _shape_warnings(cover: Cover, covers: Sequence[Cover]) -> list[str]:
    area = cover.area
    own = list(place_warnings(cover.link, *outline_of(area.shape), len(area.message)))
    for other in (each.area for each in covers if each.area.message != area.message):
        if cover.served.intersects(other.shape):
            reached_m2 = cover.served.intersection(other.shape.difference(area.shape)).area
            if reached_m2 >= 0.01 * other.shape.area:
                own.append(f"its message spills onto {reached_m2:.3g} m\u00b2 of {other}")
    return [*cover.warnings, *(f"{area}: {warning}" for warning in own)]


def _crossing_report(link: Link, payload_bytes: int) -> dict[str, Any]:
    field, found, target = SitesField.of(link), crossing(link), link.plane.point(link.target)
    margins_deg, each_snr = field.margins_deg(*target), snrs(link, *target)
    delivery = decoded_delivery(link, each_snr.min(), payload_bytes) * (margins_deg.min() >= 0)
    sites = [
        {"name": site.name}
        | own.link.target._asdict()
        | {
            "width_deg": zone_size(own.link).width_deg,
            "margin_deg": float(margin_deg),
            "snr_db": 10 * math.log10(snr),
        }
        for site, own, margin_deg, snr in zip(
            link.sites, field.fields, margins_deg, each_snr, strict=True
        )
    ]
    return {
        "focus": link.focus,
        "payload_bytes": payload_bytes,
        "target": _place(link, target)
        | link.target._asdict()
        | {"margin_deg": float(margins_deg.min()), "delivery": float(delivery)},
        "sites": sites,
        **crossing_facts(link, found),
        "air_time_s": planning.air_time_s(link, payload_bytes=payload_bytes),
        "tolerances": planning.tolerances(link)._asdict(),
        "occupied_bandwidth_hz": planning.occupied_bandwidth_hz(link),
        "code_rate": link.code_rate,
        "warnings": planning.link_warnings(link, payload_bytes=payload_bytes),
    }
