# SPDX-License-Identifier: GPL-3.0-or-later
"""All that the planner has to say of a link, in one place."""

from __future__ import annotations

import dataclasses
from typing import Any

from ..link import Link
from ._budget import (
    air_time_s,
    cut_widths,
    data_rate_bps,
    occupied_bandwidth_hz,
    tolerances,
    usable_offset_hz,
)
from ._exact import DEFAULT_PAYLOAD_BYTES, ber, delivery_probability, read_payload_bytes
from ._scenario import Scenario, area_of, as_scenario
from ._theory import Widths, closed_form_widths
from ._units import scaled
from ._zones import find_zones


def report(
    link: Link | Scenario, area_m: object = None, *, payload_bytes: int = DEFAULT_PAYLOAD_BYTES
) -> dict[str, Any]:
    """Return the zones, the budget and the warnings, under the keys of ``geocast plan --json``."""
    scenario = as_scenario(link)
    link = scenario.link
    area, size = area_of(link, area_m), read_payload_bytes(payload_bytes)
    zones = find_zones(scenario, area)
    places = list(zip(link.target, *(zone.position for zone in zones), strict=True))
    at_target, *in_zones = delivery_probability(scenario, *places, payload_bytes=size).tolist()
    plan: dict[str, Any] = {
        "area_m": area,
        "ber_threshold": link.ber_threshold,
        "payload_bytes": size,
        "target": link.target._asdict()
        | {"ber": float(ber(scenario, *link.target)), "delivery": at_target},
        "closed_form": Widths(None, None, "the closed form is for SDF")._asdict(),
        "cut": cut_widths(scenario)._asdict(),
        "zones": [
            dataclasses.asdict(zone)
            | {
                "radial_width_m": zone.radial_width_m,
                "angular_width_deg": zone.angular_width_deg,
                "delivery": delivery,
            }
            for zone, delivery in zip(zones, in_zones, strict=True)
        ],
        "air_time_s": air_time_s(scenario, payload_bytes=size),
        "warnings": link_warnings(scenario),
    }
    if not scenario.method.endswith("sdf"):
        return plan
    link = _as_sdf(scenario)
    return plan | {
        "closed_form": closed_form_widths(link)._asdict(),
        "tolerances": tolerances(link)._asdict(),
        "occupied_bandwidth_hz": _bandwidth_hz(scenario, link),
        "bit_rate_bps": link.symbol_rate * link.bits_per_symbol,
        "data_rate_bps": data_rate_bps(link, payload_bytes=size),
    }


def link_warnings(link: Link | Scenario) -> list[str]:
    """Return a line for each reason why the blocks will do worse than planned. It is quick."""
    scenario = as_scenario(link)
    link = scenario.link
    if scenario.method != "sdf":
        return []
    if max(map(abs, link.offsets_hz)) <= (usable_hz := usable_offset_hz(link)):
        return []
    cause = "filtering at the Nyquist limit" if link.pulse == "rect" else "timing noise"
    return [
        f"offsets beyond {scaled(usable_hz, 'Hz')} suffer from {cause}, so the blocks will do "
        "worse than planned"
    ]


def _as_sdf(scenario: Scenario) -> Link:
    """Return the FDA-SDF link that has the same phases as another form of SDF."""
    link = scenario.link
    if scenario.method == "sdf":
        return link
    antennas, offsets_hz = zip(*scenario.slots, strict=True)
    return link.replace(
        offsets=offsets_hz,
        slot_antennas=antennas,
        positions=[place_m / link.wavelength_m for place_m in link.positions_m],
        # A subcarrier runs on as a rect pulse's offset does, and may lie anywhere in the band.
        **({"pulse": "rect"} if scenario.method == "ofdm-sdf" else {}),
    )


def _bandwidth_hz(scenario: Scenario, link: Link) -> float:
    if scenario.method == "ofdm-sdf":
        return link.symbol_rate  # The subcarriers fill it; their skirts are left out.
    return occupied_bandwidth_hz(link)
