# SPDX-License-Identifier: GPL-3.0-or-later
"""Table I as the paper prints it, beside the general formulas."""

from __future__ import annotations

import math
from typing import Any

from .. import planning
from ..link import SPEED_OF_LIGHT, Link

SCHEMES = ("sym-lin", "alt-lin", "sym-log", "alt-log")
COLUMNS = ("max_smallest_offset_hz", "max_spacing_wavelengths", "radial_factor_s", "angular_factor")
PAPER_HEADLINE = {"alt-lin": (14, 24), "alt-log": (64, 24)}


def table_one(antennas: int) -> list[dict[str, Any]]:
    rows = []
    for scheme in SCHEMES:
        link = Link(offsets=scheme, antennas=antennas)
        ours = (*planning.uniqueness(link), *planning.width_factors(link))
        rows.append(
            {
                "offsets": scheme,
                "antennas": antennas,
                "ours": dict(zip(COLUMNS, ours, strict=True)),
                "paper": dict(zip(COLUMNS, _printed(link), strict=True)),
            }
        )
    return rows


def headline() -> list[dict[str, Any]]:
    def counts(pair: tuple[int | None, int | None]) -> dict[str, int | None]:
        return {"radial": pair[0], "angular": pair[1]}

    return [
        {
            "offsets": scheme,
            "ours": counts(
                planning.beamforming_antennas_to_match(Link(offsets=scheme, antennas=3))
            ),
            "paper": counts(printed),
        }
        for scheme, printed in PAPER_HEADLINE.items()
    ]


def _printed(link: Link) -> tuple[float | None, float, float, float]:
    n, step_hz = link.antennas, link.offset_step
    offset_hz = SPEED_OF_LIGHT / link.target.range_m
    spacing = 1 / (1 + abs(math.sin(math.radians(link.target.angle_deg))))
    central, alternating = 2 / (n - 1), (2 * n - 3) / (2 * (n - 1) * (n - 2))
    power = n ** (n - 2) * (n - 1) ** (n - 1)
    return {
        "sym-lin": (offset_hz / 2, spacing / 2, central / step_hz, central),
        "alt-lin": (offset_hz / 4, spacing / 4, alternating / step_hz, alternating),
        "sym-log": (None, spacing, 1 / math.log((n + 1) / 2, link.log_base) / step_hz, central),
        "alt-log": (
            None,
            spacing,
            (2 * n - 3) / math.log(power, link.log_base) / step_hz,
            math.log(n * (n - 1), power),
        ),
    }[str(link.offsets)]
