# SPDX-License-Identifier: GPL-3.0-or-later
"""All that the planner has to say of a link, in one place."""

from __future__ import annotations

import dataclasses
from typing import Any

from ..link import Link
from ..link.sites import mirror_warning
from ..link.token import token_slots, zone_size
from ._budget import (
    air_time_s,
    cut_widths,
    data_rate_bps,
    occupied_bandwidth_hz,
    tolerances,
    usable_offset_hz,
)
from ._exact import DEFAULT_PAYLOAD_BYTES, ber, delivery_probability, margin_deg, read_payload_bytes
from ._scenario import Scenario, area_of, as_scenario, require_one_site
from ._sites import SitesField, place_warnings
from ._theory import Widths, closed_form_widths
from ._token import ENOUGH_DELIVERED, TokenField
from ._units import scaled
from ._zones import find_zones

_THIN_MARGIN_DEG = 30


def report(
    link: Link | Scenario, area_m: object = None, *, payload_bytes: int = DEFAULT_PAYLOAD_BYTES
) -> dict[str, Any]:
    """Return the zones, the budget and the warnings, under the keys of ``geocast plan --json``."""
    scenario = as_scenario(link)
    link = scenario.link
    require_one_site(link, "zones.report(link)")
    area, size = area_of(link, area_m), read_payload_bytes(payload_bytes)
    zones = find_zones(scenario, area)
    places = list(zip(link.target, *(zone.position for zone in zones), strict=True))
    at_target, *in_zones = delivery_probability(scenario, *places, payload_bytes=size).tolist()
    plan: dict[str, Any] = {
        "focus": link.focus,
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
        "warnings": link_warnings(scenario, payload_bytes=size),
    }
    if not scenario.method.endswith("sdf"):
        return plan
    link = _as_sdf(scenario)
    plan |= {
        "closed_form": closed_form_widths(link)._asdict(),
        "tolerances": tolerances(link)._asdict(),
        "occupied_bandwidth_hz": _bandwidth_hz(scenario, link),
        "bit_rate_bps": link.symbol_rate * link.bits_per_symbol,
        "data_rate_bps": data_rate_bps(link, payload_bytes=size),
    }
    if link.focus == "token":
        plan["target"]["margin_deg"] = float(margin_deg(scenario, *link.target))
        depth_m, width_deg = zone_size(link)
        plan["zone_size"] = Widths(depth_m if link.needs_shared_time else None, width_deg)._asdict()
        plan["slots"] = [slot._asdict() for slot in token_slots(link)]
        plan["code_rate"] = link.code_rate
    return plan


def link_warnings(
    link: Link | Scenario, *, payload_bytes: int = DEFAULT_PAYLOAD_BYTES
) -> list[str]:
    """Return a line for each reason why the link may disappoint. It searches no area."""
    scenario = as_scenario(link)
    link = scenario.link
    if len(link.sites) > 1:
        return _sites_warnings(link, read_payload_bytes(payload_bytes))
    warnings = _array_warnings(link, payload_bytes) if scenario.method == "sdf" else []
    if warning := mirror_warning(link):
        warnings.append(warning)
    return warnings


def _array_warnings(link: Link, payload_bytes: int) -> list[str]:
    if link.focus == "token":
        return _token_warnings(link, read_payload_bytes(payload_bytes))
    if max(map(abs, link.offsets_hz)) <= (usable_hz := usable_offset_hz(link)):
        return []
    cause = "filtering at the Nyquist limit" if link.pulse == "rect" else "timing noise"
    return [
        f"offsets beyond {scaled(usable_hz, 'Hz')} suffer from {cause}, so the blocks will do "
        "worse than planned"
    ]


def _sites_warnings(link: Link, payload_bytes: int) -> list[str]:
    at_target = place_warnings(link, *link.plane.point(link.target), payload_bytes)
    return [f"at the target: {warning}" for warning in at_target] + [
        f"site {site.name}: {warning}"
        for site, field in zip(link.sites, SitesField.of(link).fields, strict=True)
        for warning in _focus_warnings(field)
    ]


def _focus_warnings(field: TokenField) -> list[str]:
    warnings = []
    if (margin := float(field.margin_deg(field.link.target.range_m, field.target_sine))) < 0:
        return ["the target is outside its own zone; use --steering spherical"]
    if margin < _THIN_MARGIN_DEG:
        warnings.append(
            f"a margin of {margin:.0f}\u00b0 leaves little for echoes and calibration; widen the "
            "zone-size or lengthen the array"
        )
    if (other := field.nearest_in_bearing()) and other[0] >= 0:
        warnings.append(
            f"these antennas repeat the zone at {other[1]:.0f}\u00b0; `geocast design` places them "
            "so that they do not"
        )
    return warnings


def _token_warnings(link: Link, payload_bytes: int) -> list[str]:
    field = TokenField.of(link)
    warnings, at = _focus_warnings(field), (link.target.range_m, field.target_sine)
    delivered = float(field.delivery(*at, payload_bytes))
    if field.decodes(*at) and delivered < ENOUGH_DELIVERED:
        warnings.append(
            f"at {link.snr:g} dB only about {delivered:.0%} of {payload_bytes}-byte frames decode "
            "in the zone; use a lower code-rate or a smaller modulation"
        )
    return warnings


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
