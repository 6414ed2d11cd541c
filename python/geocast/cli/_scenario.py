# SPDX-License-Identifier: GPL-3.0-or-later
"""Flags that ``plan`` and ``map`` share."""

from __future__ import annotations

import argparse

from ..errors import InputError
from ..planning import METHODS, Scenario
from ..planning._exact import DEFAULT_PAYLOAD_BYTES
from ..planning._scenario import DEFAULT_NOISE_SHARE, WAVEFRONTS
from ._options import add_link_arguments, link_from


def add_scenario_arguments(parser: argparse.ArgumentParser, default_area: str) -> None:
    parser.add_argument(
        "--area",
        metavar="NEAR,FAR",
        help=f"ranges to cover, in metres, at all angles (default: {default_area})",
    )
    parser.add_argument(
        "--payload-bytes",
        metavar="N",
        default=DEFAULT_PAYLOAD_BYTES,
        help="length of a frame's payload (default: %(default)s)",
    )
    group = parser.add_argument_group("model")
    group.add_argument(
        "--method", metavar="NAME", default="sdf", help=f"{', '.join(METHODS)} (default: sdf)"
    )
    group.add_argument(
        "--wavefront",
        metavar="|".join(WAVEFRONTS),
        default="spherical",
        help="true distances, or the paper's plane waves (default: spherical)",
    )
    group.add_argument(
        "--clock-error", metavar="SECONDS", default=0, help="how far the receiver's clock is ahead"
    )
    group.add_argument(
        "--time",
        metavar="SECONDS",
        default=0,
        help="for conventional-fda: time since its pattern passed the target",
    )
    group.add_argument(
        "--subcarrier-spacing", metavar="HZ", help="for ofdm-sdf (default: the link's offset step)"
    )
    group.add_argument(
        "--noise-share",
        metavar="SHARE",
        help=f"for fda-dm: the power spent on artificial noise (default: {DEFAULT_NOISE_SHARE})",
    )
    add_link_arguments(parser)


def scenario_from(args: argparse.Namespace) -> Scenario:
    if args.zones is not None and args.payload_bytes != DEFAULT_PAYLOAD_BYTES:
        raise InputError("payload-bytes: is not for zones; a shape's payload is its message")
    return Scenario(
        link_from(args),
        method=args.method,
        wavefront=args.wavefront,
        clock_error_s=args.clock_error,
        time_s=args.time,
        subcarrier_spacing_hz=args.subcarrier_spacing,
        noise_share=args.noise_share,
    )
