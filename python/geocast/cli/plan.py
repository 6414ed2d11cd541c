# SPDX-License-Identifier: GPL-3.0-or-later
"""Work out the zone's size, every ghost zone in an area, and what the link tolerates.

With --zones it says how well each shape is served, and at what cost in air time.
"""

from __future__ import annotations

import argparse
from typing import Any

from .. import planning
from ..planning._units import scaled
from ._ground import log_warnings, print_crossing, print_shapes
from ._options import add_json_argument, print_json, print_table
from ._scenario import add_scenario_arguments, scenario_from
from ._zones import add_zone_arguments, covers_from


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_scenario_arguments(parser, "from 1/20 of the target's range to 10 times it")
    add_zone_arguments(parser)
    add_json_argument(parser)


def run(args: argparse.Namespace) -> int:
    scenario = scenario_from(args)
    link = scenario.link
    covers = covers_from(args, link)
    if covers or len(link.sites) > 1:
        from .. import zones
        from ..zones._map import check_plain

        check_plain(scenario, args.area)
        plan = zones.report(link, covers, payload_bytes=args.payload_bytes)
    else:
        plan = planning.report(scenario, args.area, payload_bytes=args.payload_bytes)
    log_warnings(plan, covers)
    if args.json:
        print_json(plan)
    elif covers:
        print_shapes(plan)
    elif len(link.sites) > 1:
        print_crossing(plan)
        _print_link(plan)
    else:
        _print_size(plan)
        _print_ghosts(plan)
        _print_link(plan)
    return 0


def _print_size(plan: dict[str, Any]) -> None:
    target = plan["target"]
    is_token = plan["focus"] == "token"
    quality = f"margin {target['margin_deg']:.1f}\u00b0" if is_token else f"BER {target['ber']:.2g}"
    print(
        f"Target {target['range_m']:g} m, {target['angle_deg']:g}\u00b0: {quality}, "
        f"{target['delivery']:.1%} of {plan['payload_bytes']}-byte frames delivered\n"
    )
    exact = planning.Widths(None, None, "no zone at the target in this area")._asdict()
    if plan["zones"] and (zone := plan["zones"][0])["is_target"]:
        exact = zone | {"note": "it goes on beyond the area" if zone["is_clipped"] else ""}
    sizes = {"exact": exact, "through the target": plan["cut"]}
    sizes |= {"zone-size": plan["zone_size"]} if is_token else {"closed form": plan["closed_form"]}
    rule = "token right" if is_token else f"BER <= {plan['ber_threshold']:g}"
    print_table(
        [f"Zone ({rule})", "radial", "angular", ""],
        [[name, *_widths(size), size["note"]] for name, size in sizes.items()],
    )


def _print_ghosts(plan: dict[str, Any]) -> None:
    ghosts = [zone for zone in plan["zones"] if not zone["is_target"]]
    count = f"{len(ghosts) or 'No'} ghost zone{'s' * (len(ghosts) > 1)}"
    print(f"\n{count} from {plan['area_m'][0]:g} to {plan['area_m'][1]:g} m")
    if ghosts:
        is_token = plan["focus"] == "token"
        print_table(
            ["range", "angle", "margin" if is_token else "BER", "delivered", "radial", "angular"],
            [
                [
                    f"{zone['range_m']:.{2 if zone['range_m'] < 10 else 1}f} m",
                    f"{zone['angle_deg']:.1f}\u00b0",
                    f"{zone['margin_deg']:.1f}\u00b0" if is_token else f"{zone['ber']:.1e}",
                    f"{zone['delivery']:.0%}",
                    *_widths(zone),
                ]
                for zone in ghosts
            ],
        )


def _print_link(plan: dict[str, Any]) -> None:
    air_time = f"Air time               {scaled(plan['air_time_s'], 's')} a frame"
    if "sites" in plan:
        air_time = air_time.replace("a frame", "for a frame from each site")
    if "tolerances" not in plan:
        print(f"\n{air_time} of {plan['payload_bytes']} bytes")
        return
    clock_s, phase_deg = plan["tolerances"].values()
    clock = "any" if clock_s is None else "\u00b1" + scaled(clock_s, "s")
    phase = "any" if phase_deg is None else f"\u00b1{phase_deg:.1f}\u00b0 on each antenna"
    print(
        f"\nClock error tolerated  {clock}\n"
        f"Phase error tolerated  {phase}\n"
        f"Occupied bandwidth     {scaled(plan['occupied_bandwidth_hz'], 'Hz')} (99% of power)\n"
        f"{air_time}"
    )
    if "data_rate_bps" in plan:
        print(
            f"Data rate              {scaled(plan['data_rate_bps'], 'bit/s')} in "
            f"{plan['payload_bytes']}-byte frames, {scaled(plan['bit_rate_bps'], 'bit/s')} raw"
        )


def _widths(size: dict[str, Any]) -> list[str]:
    widths = ((size["radial_width_m"], " m"), (size["angular_width_deg"], "\u00b0"))
    return ["-" if width is None else f"{float(f'{width:.3g}'):g}{unit}" for width, unit in widths]
