# SPDX-License-Identifier: GPL-3.0-or-later
"""The flags of ``doctor``'s bench test."""

from __future__ import annotations

import argparse
import json
import time
from collections.abc import Callable

from .._files import check_writable, write_text
from .._values import choice, number
from ..errors import InputError
from ..link.keys import KEYS
from ._log import log
from ._options import add_link_arguments, link_from, typed
from ._radio import refuse_flags, stopping_cleanly

Check = dict[str, str]
_OPTIONS = {
    "reference": "reference",
    "tx_gain": "tx_gain_db",
    "rx_gain": "rx_gain_db",
    "duration": "duration_s",
}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group(
        "bench test", "For a transmitter that is cabled to a receiver through an attenuator."
    )
    group.add_argument(
        "--transmit", action="store_true", help="run it: send from every antenna of the link"
    )
    for end, role in (("tx", "transmitter"), ("rx", "receiver")):
        group.add_argument(f"--{end}-device", metavar="ARGS", help=f"the {role}'s UHD arguments")
        group.add_argument(
            f"--{end}-gain", type=typed(number, "dB"), metavar="DB", help="(default: 0)"
        )
    group.add_argument(
        "--reference",
        type=typed(choice, ("internal", "external", "gpsdo"), "reference"),
        metavar="internal|external|gpsdo",
        help="both radios' source of frequency and time (default: internal)",
    )
    group.add_argument(
        "--duration",
        type=typed(number, "s", 0.5, 86_400),
        metavar="SECONDS",
        help="how long to follow the drifts (default: 30)",
    )
    group.add_argument(
        "--report", metavar="FILE", help="(default: geocast-bench-DATE-TIME.json, in this folder)"
    )
    add_link_arguments(parser)


def prepare(
    args: argparse.Namespace,
) -> Callable[[Callable[[Check], None], list[Check]], None] | None:
    """Check the flags. Return the test if it is asked for, to be called with a function that takes
    each check, and the checks of the installation."""
    if not args.transmit:
        refuse_flags(
            args,
            ("tx_device", "rx_device", "report", "link", *_OPTIONS, *KEYS),
            "is for the bench test, which transmits: cable the transmitter to the receiver "
            "through an attenuator, and add --transmit",
        )
        return None
    if not (args.radios and args.tx_device and args.rx_device):
        raise InputError("--transmit needs --radios, --tx-device and --rx-device")
    link = link_from(args)
    path = args.report or time.strftime("geocast-bench-%Y%m%d-%H%M%S.json")
    check_writable(path)
    given = {name: getattr(args, flag) for flag, name in _OPTIONS.items()}
    options = {name: value for name, value in given.items() if value is not None}

    def run(tell: Callable[[Check], None], installation: list[Check]) -> None:
        from ..radio import bench_test

        with stopping_cleanly():
            report = bench_test(
                link, args.tx_device, args.rx_device, transmit=True, on_check=tell, **options
            )
        write_text(path, json.dumps(report | {"installation": installation}, indent=1) + "\n")
        log.info("the report is in %s", path)

    return run
