# SPDX-License-Identifier: GPL-3.0-or-later
"""Printing the plan of drawn shapes or of several sites, for ``plan`` and ``design``."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

from .._terminal import printable
from ..planning._units import scaled
from ._log import log
from ._options import print_table

if TYPE_CHECKING:
    from ..zones import Cover


def log_warnings(plan: dict[str, Any], covers: Sequence[Cover]) -> None:
    """Log all but those of the covers, which were logged as they were made."""
    logged = {warning for cover in covers for warning in cover.warnings}
    for warning in plan["warnings"]:
        if warning not in logged:
            log.warning("%s", warning)


def print_shapes(plan: dict[str, Any]) -> None:
    print_table(
        ["Shape", "area", "served", "outside", "fit", "frames", "air time", "mirror zone"],
        [
            [
                f"{shape['feature']} {printable(shape['name'][:40])}",
                _area(shape["area_m2"]),
                f"{shape['share_served']:.1%}",
                _area(shape["spill_m2"]),
                f"{shape['fit']:.1%}",
                str(shape["frames"]),
                scaled(shape["air_time_s"], "s"),
                f"{_area(mirror['area_m2'])} at {_place(mirror)}"
                if (mirror := shape["mirror"])
                else "none",
            ]
            for shape in plan["shapes"]
        ],
    )
    frames = f"{plan['frames']} frame{'s' * (plan['frames'] > 1)}"
    each = " from each site" * (len(plan["sites"]) > 1)
    print(f"\nOne round is {frames}{each}, and {scaled(plan['air_time_s'], 's')} on the air")


def print_crossing(plan: dict[str, Any]) -> None:
    target, zone = plan["target"], plan["zone"]
    print(
        f"Target {_place(target)}: margin {target['margin_deg']:.1f}\u00b0, "
        f"{target['delivery']:.1%} of {plan['payload_bytes']}-byte frames delivered\n"
    )
    print_table(
        ["Site", "range", "angle", "width", "margin", "SNR"],
        [
            [
                site["name"],
                f"{site['range_m']:.1f} m",
                f"{_tenths(site['angle_deg'])}\u00b0",
                f"{site['width_deg']:.3g}\u00b0",
                f"{site['margin_deg']:.1f}\u00b0",
                f"{site['snr_db']:.1f} dB",
            ]
            for site in plan["sites"]
        ],
    )
    print(f"\nZone {zone_text(zone)}; the bearings cross at {zone['crossing_angle_deg']:.0f}\u00b0")
    print_ghosts(plan)


def zone_text(zone: dict[str, Any]) -> str:
    length, width = (_rounded(zone[key]) for key in ("length_m", "width_m"))
    return f"{'at least ' * zone['is_clipped']}{length} m by {width} m, {_area(zone['area_m2'])}"


def print_ghosts(plan: dict[str, Any]) -> None:
    ghosts = plan["ghosts"]
    count = f"{len(ghosts) or 'No'} ghost zone{'s' * (len(ghosts) > 1)}"
    print(f"\n{count} within {scaled(plan['searched_m'], 'm')} of the sites")
    if ghosts:
        print_table(
            ["place", "from target", "area", "margin", "mirrored", "repeated"],
            [
                [
                    _place(ghost),
                    f"{ghost['distance_m']:.1f} m",
                    _area(ghost["area_m2"]),
                    f"{ghost['margin_deg']:.1f}\u00b0",
                    *(", ".join(ghost[cause]) or "-" for cause in ("mirrored", "repeated")),
                ]
                for ghost in ghosts
            ],
        )


def _place(place: dict[str, Any]) -> str:
    """In a form that the commands take."""
    return f"{_tenths(place['east_m'])}E,{_tenths(place['north_m'])}N"


def _tenths(value: float) -> str:
    return f"{round(float(value), 1) + 0.0:.1f}"  # Adding 0 takes the sign off a zero.


def _rounded(value: float) -> str:
    return f"{float(f'{value:.3g}'):.9g}"


def _area(area_m2: float) -> str:
    return f"{_rounded(round(area_m2, 3))} m\u00b2"
