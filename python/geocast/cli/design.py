# SPDX-License-Identifier: GPL-3.0-or-later
"""Find a link with a small zone and no ghost zone in an area, and write the link file.

It chooses the offsets or, with --focus token, where the antennas stand: for one site, for
several, or for the shapes of --zones. Exits with 1 if it finds no link, and says what to relax.
"""

from __future__ import annotations

import argparse
import sys
from pathlib import Path
from typing import Any

from .. import planning
from .._values import whole
from ..errors import InputError
from ..link import Link
from ..link.sites import mirror_warning
from ..planning._placement import SECTOR_DEG
from ._ground import log_warnings, print_ghosts, print_shapes, zone_text
from ._log import log
from ._options import add_json_argument, add_link_arguments, link_from, print_json, typed
from ._zones import add_zone_arguments, covers_from


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add(
        "--area",
        metavar="NEAR,FAR",
        help="ranges to keep free of ghosts, in metres (a token link's default: to 1 km)",
    )
    add(
        "--max-size",
        metavar="METRES,DEGREES",
        help="largest size of the zone; with several sites, the metres across it and the degrees "
        "of each bearing (a token link's default: its zone-size)",
    )
    add("-o", "--output", type=Path, metavar="LINK", help="link file to write")
    add("--max-offset", metavar="HZ", help="largest offset (default: what the waveform can carry)")
    add("--spacing-range", metavar="MIN,MAX", help="let the spacing vary, in wavelengths")
    add("--max-slots", metavar="N", help="let antennas send several offsets, up to N in all")
    add(
        "--seed", type=typed(whole, 0, 2**64 - 1), default=0, metavar="K", help="seed of the search"
    )
    add("--no-confirm", action="store_true", help="do not try the link in the flowgraph")
    add_json_argument(parser)
    add_link_arguments(parser)
    add_zone_arguments(parser)


def run(args: argparse.Namespace) -> int:
    if args.output and (args.output.is_dir() or not args.output.parent.is_dir()):
        raise InputError(f"{args.output}: not a file in a folder that exists")
    link = link_from(args)
    on_ground = args.zones is not None or len(link.sites) > 1
    if args.zones is None:
        covers_from(args, link)  # Refuses the flags that need --zones.
    if not on_ground and (warning := mirror_warning(link)):
        log.warning("%s", warning)
    try:
        found = (_design_on_ground if on_ground else _design)(link, args)
        plan = _plan(found.link, args) if on_ground else {}
        measured = None if args.no_confirm else _confirmed(found, args.seed)
    except planning.NoDesignError as error:
        if args.json:
            print_json({"offsets_hz": None, "reason": str(error)})
        print(f"geocast: no link found: {error}", file=sys.stderr)
        return 1
    if args.output:
        found.link.save(args.output)
        print(f"link: {args.output}", file=sys.stderr)
    if args.json:
        print_json(_as_json(found, measured) | ({"plan": plan} if plan else {}))
        return 0
    lines = (
        _token_lines(found, measured, plan)
        if link.focus == "token"
        else _data_lines(found, measured)
    )
    for name, text in lines.items():
        print(f"{name:<14} {text}")
    if "shapes" in plan:
        print()
        print_shapes(plan)
    elif plan:
        print_ghosts(plan)
    return 0


def _design(link: Link, args: argparse.Namespace) -> planning.Design:
    return planning.design(
        link,
        args.area,
        args.max_size,
        max_offset_hz=args.max_offset,
        spacing_range=args.spacing_range,
        max_slots=args.max_slots,
        seed=args.seed,
    )


def _design_on_ground(link: Link, args: argparse.Namespace) -> planning.Design:
    from .. import zones

    for name in ("area", "max_offset", "spacing_range", "max_slots"):
        if getattr(args, name) is not None:
            raise InputError(f"{name.replace('_', '-')}: is not for zones or several sites")
    areas = () if args.zones is None else zones.load(args.zones, link)
    given = {"fit": args.fit, "max_frames": args.max_frames, "spill": not args.no_spill}
    options = {name: value for name, value in given.items() if value is not None}
    return zones.design(link, areas, args.max_size, seed=args.seed, **options)


def _plan(link: Link, args: argparse.Namespace) -> dict[str, Any]:
    from .. import zones

    covers = covers_from(args, link)
    plan = zones.report(link, covers)
    log_warnings(plan, covers)
    return plan


def _confirmed(found: planning.Design, seed: int) -> dict[str, Any]:
    from ..simulation.confirmation import confirm  # Only this needs GNU Radio.

    return confirm(found, seed=seed)


def _as_json(found: planning.Design, measured: dict[str, Any] | None) -> dict[str, Any]:
    link, miss = found.link, found.nearest_miss
    result: dict[str, Any] = {
        "offsets_hz": link.offsets_hz,
        "slot_antennas": [slot.antenna for slot in link.slots],
        "spacing": link.spacing,
        "radial_width_m": found.zone.radial_width_m,
        "angular_width_deg": found.zone.angular_width_deg,
        "nearest_miss": miss._asdict() | {"ber": found.nearest_miss_ber} if miss else None,
        "flowgraph": measured,
    }
    if found.worst_margins_deg:
        result["positions"] = link.positions
        result["margin_deg"] = found.zone.margin_deg
        result["worst_margins_deg"] = dict(
            zip(("target", "miss"), found.worst_margins_deg, strict=True)
        )
        if miss:
            result["nearest_miss"]["margin_deg"] = found.nearest_miss_margin_deg
    return result


def _data_lines(found: planning.Design, measured: dict[str, Any] | None) -> dict[str, str]:
    link, zone = found.link, found.zone
    lines = {"Offsets": ",".join(map(str, link.offsets_hz)) + " Hz"}
    if link.slot_antennas:
        lines["Slot antennas"] = ",".join(map(str, link.slot_antennas))
    if not link.positions:
        lines["Spacing"] = f"{link.spacing:g} wavelengths"
    lines["Zone"] = f"{zone.radial_width_m:.3g} m by {zone.angular_width_deg:.3g}\u00b0, no ghost"
    if found.nearest_miss:
        lines["Nearest miss"] = f"BER {found.nearest_miss_ber:.2g} at {found.nearest_miss}"
    if measured:
        lines["Flowgraph"] = f"BER {measured['target_ber']:.2g} at the target"
        if found.nearest_miss:
            lines["Flowgraph"] += f", {measured['nearest_miss_ber']:.2g} at the nearest miss"
    return lines


def _token_size(link: Link, plan: dict[str, Any]) -> str:
    if len(link.sites) > 1:
        from .. import zones

        return zone_text((plan if "zone" in plan else zones.report(link))["zone"])
    depth_m, width_deg, _ = planning.cut_widths(link)
    depth = "any range" if depth_m is None else f"{depth_m:.3g} m"
    return f"{depth} by {width_deg:.3g}\u00b0"


def _token_lines(
    found: planning.Design, measured: dict[str, Any] | None, plan: dict[str, Any]
) -> dict[str, str]:
    link, zone = found.link, found.zone
    lines = {
        "Positions": ",".join(f"{place:g}" for place in link.positions or ()) + " wavelengths",
        "Zone": f"{_token_size(link, plan)}, margin {zone.margin_deg:.0f}\u00b0",
    }
    if miss := found.nearest_miss:
        lines["Nearest miss"] = f"margin {found.nearest_miss_margin_deg:.0f}\u00b0 at {miss}"
    if worst := found.worst_margins_deg:
        lines["Other targets"] = (
            f"within \u00b1{SECTOR_DEG}\u00b0: margin {worst[0]:.0f}\u00b0 or more, "
            f"other bearings {worst[1]:.0f}\u00b0 or less"
        )
    if measured:
        lines["Flowgraph"] = f"{measured['target_delivery']:.0%} delivered at the target"
        if miss:
            lines["Flowgraph"] += f", {measured['nearest_miss_delivery']:.0%} at the nearest miss"
    return lines
