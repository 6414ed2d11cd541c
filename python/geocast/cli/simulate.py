# SPDX-License-Identifier: GPL-3.0-or-later
"""Send through the simulated channel, with the real blocks, and show who decodes."""

from __future__ import annotations

import argparse
import sys
from pathlib import Path
from typing import TYPE_CHECKING

from .._files import check_writable
from .._terminal import printable
from .._values import whole
from ..errors import InputError
from ..link.ground import read_place
from ._channel import (
    add_channel_arguments,
    add_receiver_arguments,
    calibration_from,
    channel_from,
    receivers_from,
)
from ._options import (
    add_json_argument,
    add_link_arguments,
    link_from,
    print_json,
    print_table,
    typed,
)
from ._progress import progress_bar
from ._zones import add_zone_arguments, covers_from

if TYPE_CHECKING:
    from ..link import Link
    from ..simulation import Reception

_PLOTTED_SYMBOLS = 3000
_HEADER = ("receiver", "delivered", "BER", "SNR", "")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add_receiver_arguments(parser)
    traffic = parser.add_mutually_exclusive_group()
    traffic.add_argument(
        "--bits", type=typed(whole, 1), metavar="N", help="random bits to send (default: 120000)"
    )
    traffic.add_argument("--message", metavar="TEXT", help="text to send instead")
    add("--repeat", type=typed(whole, 1), default=1, metavar="N", help="send it N times")
    add("--seed", type=typed(whole, 0), default=0, metavar="K", help="seed of all that is random")
    add("--plot", type=Path, metavar="FILE", help="draw the constellations: .png, .svg or .pdf")
    add_json_argument(parser)
    add_zone_arguments(parser)
    add_channel_arguments(parser)
    add_link_arguments(parser)


def run(args: argparse.Namespace) -> int:
    from ..simulation import simulate

    link, channel = link_from(args), channel_from(args)
    positions, shifts = receivers_from(args, link, channel)
    covers = covers_from(args, link)
    in_turn = channel._aims_in_turn(link) and not positions and not covers
    if args.plot:
        from ..simulation._runs.constellations import MAX_PANELS, save_constellations

        if args.plot.suffix.lower() not in (".png", ".svg", ".pdf"):
            raise InputError(f"--plot: {args.plot} must end in .png, .svg or .pdf")
        each = len(channel._receivers if in_turn else covers) or 1
        if len(positions or shifts or covers or [0]) * each > MAX_PANELS:
            raise InputError(f"--plot: shows at most {MAX_PANELS} receivers")
        check_writable(args.plot)

    with progress_bar("frame") as progress:
        receptions = simulate(
            link,
            positions,
            shifts=shifts,
            bits=args.bits,
            message=args.message,
            zones=covers or None,
            repeat=args.repeat,
            seed=args.seed,
            keep_symbols=_PLOTTED_SYMBOLS if args.plot else 0,
            progress=progress,
            channel=channel,
            **calibration_from(args),
        )

    if args.json:
        print_json({"receivers": [_as_json(link, got) for got in receptions]})
    elif covers:
        print_table(
            ("receiver", "zone", "delivered", "message"), _zone_rows(receptions, len(covers))
        )
    elif in_turn:
        print_table(("target", *_HEADER), [(str(got.target), *_as_row(got)) for got in receptions])
    else:
        print_table(_HEADER, [_as_row(got) for got in receptions])
    if args.plot:
        save_constellations(link, receptions, args.plot)
        print(f"constellations: {args.plot}", file=sys.stderr)
    return 0


def _as_json(link: Link, got: Reception) -> dict[str, object]:
    keys = (
        "bits",
        "bit_errors",
        "ber",
        "frames_sent",
        "frames_heard",
        "frames_delivered",
        "snr_db",
        "target",
    )
    result = got.position._asdict() | {key: getattr(got, key) for key in keys}
    if place := read_place(got.position):
        result |= link.plane.point(place)._asdict()
    if got.area:
        message = got.area.message.decode(errors="replace")
        result |= {"feature": got.area.number, "name": got.area.name, "message": message}
    return result


def _zone_rows(receptions: list[Reception], zones: int) -> list[tuple[str, ...]]:
    """Return a row for each message that a receiver got, or one that says why it got none."""
    rows: list[tuple[str, ...]] = []
    for first in range(0, len(receptions), zones):
        own = receptions[first : first + zones]
        place = str(own[0].position)
        got_some = [
            (place, str(got.area), _as_row(got)[1], printable(got.area.message))
            for got in own
            if got.area and got.frames_delivered
        ]
        heard = max(own, key=lambda got: got.frames_heard)
        rows += got_some or [(place, "-", "-", f"({_as_row(heard)[-1]})")]
    return rows


def _as_row(got: Reception) -> tuple[str, ...]:
    if got.frames_delivered:
        verdict = "got it" if got.frames_delivered == got.frames_sent else "got some"
    else:
        verdict = "heard, but could not decode" if got.frames_heard else "heard nothing"
    return (
        str(got.position),
        f"{got.frames_delivered}/{got.frames_sent}",
        f"{got.ber:.2e}" if got.bit_errors else "0",
        "-" if got.snr_db is None else f"{got.snr_db:.1f} dB",
        verdict,
    )
