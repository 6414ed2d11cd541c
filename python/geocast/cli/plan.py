# SPDX-License-Identifier: GPL-3.0-or-later
"""Work out the zone's size, every ghost zone in an area, and what the link tolerates."""

from __future__ import annotations

import argparse
import dataclasses
import sys
from typing import Any

from .. import planning
from ..planning._exact import read_payload_bytes
from ..planning._scenario import area_of
from ._options import add_json_argument, print_json, print_table
from ._scenario import add_scenario_arguments, scenario_from

_PREFIXES = (
    (1e9, "G"),
    (1e6, "M"),
    (1e3, "k"),
    (1, ""),
    (1e-3, "m"),
    (1e-6, "\u00b5"),
    (1e-9, "n"),
)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_scenario_arguments(parser, "from 1/20 of the target's range to 10 times it")
    add_json_argument(parser)


def run(args: argparse.Namespace) -> int:
    scenario = scenario_from(args)
    plan = _plan(
        scenario, area_of(scenario.link, args.area), read_payload_bytes(args.payload_bytes)
    )
    for warning in plan["warnings"]:
        print(f"geocast: warning: {warning}", file=sys.stderr)
    if args.json:
        print_json(plan)
    else:
        _print_size(plan)
        _print_ghosts(plan)
        _print_link(plan)
    return 0


def _plan(
    scenario: planning.Scenario, area_m: tuple[float, float], payload_bytes: int
) -> dict[str, Any]:
    link = scenario.link
    zones = planning.find_zones(scenario, area_m)
    positions = list(zip(link.target, *(zone.position for zone in zones), strict=True))
    at_target, *in_zones = planning.delivery_probability(
        scenario, *positions, payload_bytes=payload_bytes
    ).tolist()
    plan: dict[str, Any] = {
        "area_m": area_m,
        "ber_threshold": link.ber_threshold,
        "payload_bytes": payload_bytes,
        "target": link.target._asdict()
        | {"ber": float(planning.ber(scenario, *link.target)), "delivery": at_target},
        "closed_form": planning.Widths(None, None, "the closed form is for SDF")._asdict(),
        "cut": planning.cut_widths(scenario)._asdict(),
        "zones": [
            dataclasses.asdict(zone)
            | {
                "radial_width_m": zone.radial_width_m,
                "angular_width_deg": zone.angular_width_deg,
                "delivery": delivery,
            }
            for zone, delivery in zip(zones, in_zones, strict=True)
        ],
        "warnings": [],
    }
    if not scenario.method.endswith("sdf"):
        return plan
    if scenario.method == "time-sdf":
        places = [place_m / link.wavelength_m for place_m in link.positions_m]
        link = link.replace(offsets="none", slot_antennas=None, positions=places)
    if max(map(abs, link.offsets_hz)) > (usable_hz := planning.usable_offset_hz(link)):
        cause = "filtering at the Nyquist limit" if link.pulse == "rect" else "timing noise"
        plan["warnings"].append(
            f"offsets beyond {_scaled(usable_hz, 'Hz')} suffer from {cause}, so the blocks will do "
            "worse than this plan"
        )
    return plan | {
        "closed_form": planning.closed_form_widths(link)._asdict(),
        "tolerances": planning.tolerances(link)._asdict(),
        "occupied_bandwidth_hz": planning.occupied_bandwidth_hz(link),
        "bit_rate_bps": link.symbol_rate * link.bits_per_symbol,
        "data_rate_bps": planning.data_rate_bps(link, payload_bytes=payload_bytes),
    }


def _print_size(plan: dict[str, Any]) -> None:
    target = plan["target"]
    print(
        f"Target {target['range_m']:g} m, {target['angle_deg']:g}\u00b0: BER {target['ber']:.2g}, "
        f"{target['delivery']:.1%} of {plan['payload_bytes']}-byte frames delivered\n"
    )
    exact = planning.Widths(None, None, "no zone at the target in this area")._asdict()
    if plan["zones"] and (zone := plan["zones"][0])["is_target"]:
        exact = zone | {"note": "it goes on beyond the area" if zone["is_clipped"] else ""}
    sizes = {"exact": exact, "through the target": plan["cut"], "closed form": plan["closed_form"]}
    print_table(
        [f"Zone (BER <= {plan['ber_threshold']:g})", "radial", "angular", ""],
        [[name, *_widths(size), size["note"]] for name, size in sizes.items()],
    )


def _print_ghosts(plan: dict[str, Any]) -> None:
    ghosts = [zone for zone in plan["zones"] if not zone["is_target"]]
    count = f"{len(ghosts) or 'No'} ghost zone{'s' * (len(ghosts) > 1)}"
    print(f"\n{count} from {plan['area_m'][0]:g} to {plan['area_m'][1]:g} m")
    if ghosts:
        print_table(
            ["range", "angle", "BER", "delivered", "radial", "angular"],
            [
                [
                    f"{zone['range_m']:.{2 if zone['range_m'] < 10 else 1}f} m",
                    f"{zone['angle_deg']:.1f}\u00b0",
                    f"{zone['ber']:.1e}",
                    f"{zone['delivery']:.0%}",
                    *_widths(zone),
                ]
                for zone in ghosts
            ],
        )


def _print_link(plan: dict[str, Any]) -> None:
    if "tolerances" not in plan:
        return
    clock_s, phase_deg = plan["tolerances"].values()
    clock = "any" if clock_s is None else "\u00b1" + _scaled(clock_s, "s")
    phase = "any" if phase_deg is None else f"\u00b1{phase_deg:.1f}\u00b0 on each antenna"
    print(
        f"\nClock error tolerated  {clock}\n"
        f"Phase error tolerated  {phase}\n"
        f"Occupied bandwidth     {_scaled(plan['occupied_bandwidth_hz'], 'Hz')} (99% of power)\n"
        f"Data rate              {_scaled(plan['data_rate_bps'], 'bit/s')} in "
        f"{plan['payload_bytes']}-byte frames, {_scaled(plan['bit_rate_bps'], 'bit/s')} raw"
    )


def _widths(size: dict[str, Any]) -> list[str]:
    widths = ((size["radial_width_m"], " m"), (size["angular_width_deg"], "\u00b0"))
    return ["-" if width is None else f"{float(f'{width:.3g}'):g}{unit}" for width, unit in widths]


def _scaled(value: float, unit: str) -> str:
    value = float(f"{value:.3g}")
    scale, prefix = next((pair for pair in _PREFIXES if value >= pair[0]), _PREFIXES[-1])
    return f"{value / scale:.3g} {prefix}{unit}"
