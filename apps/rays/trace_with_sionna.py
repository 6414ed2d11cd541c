#!/usr/bin/env python3
# SPDX-License-Identifier: GPL-3.0-or-later
"""Trace a scene with Sionna RT, and write its receivers as a ray file for `geocast --rays`.

It needs the package sionna-rt and nothing of GNU Radio, so it can run in a venv of its own.
"""

from __future__ import annotations

import argparse
import json
import sys
from pathlib import Path
from typing import Any

import numpy as np

SECTOR_DEG = 60.0
CANDIDATES_PER_RECEIVER = 25


def receivers_of(paths: Any, positions_m: np.ndarray) -> list[dict[str, Any]]:
    """Return the ray file's receivers, from Paths between one antenna and one at each position."""

    def by_receiver(tensor: Any) -> np.ndarray:
        return np.array(tensor).reshape(len(positions_m), -1)

    # Paths.a leaves out the phase of the delay, as the ray file does. Paths.cir() does not.
    columns = {
        "delay_s": by_receiver(paths.tau),
        "gain_re": by_receiver(paths.a[0]),
        "gain_im": by_receiver(paths.a[1]),
        "aod_deg": np.degrees(by_receiver(paths.phi_t)),
        "zod_deg": np.degrees(by_receiver(paths.theta_t)),
        "aoa_deg": np.degrees(by_receiver(paths.phi_r)),
        "zoa_deg": np.degrees(by_receiver(paths.theta_r)),
        "bounces": by_receiver(np.count_nonzero(np.array(paths.interactions), axis=0)),
    }
    valid = by_receiver(paths.valid)
    return [
        {
            "rx_position_m": position.tolist(),
            "paths": [
                {key: column[row, path].item() for key, column in columns.items()}
                for path in np.argsort(columns["delay_s"][row])
                if valid[row, path]
            ],
        }
        for row, position in enumerate(positions_m)
    ]


def scattered(args: argparse.Namespace) -> np.ndarray:
    """Return places at random in the sector before the array, uniform by area."""
    rng, count = np.random.default_rng(args.seed), CANDIDATES_PER_RECEIVER * args.receivers
    ranges_m = np.sqrt(rng.uniform(*np.square(args.ranges), count))
    azimuths = np.radians(args.broadside + rng.uniform(-SECTOR_DEG, SECTOR_DEG, count))
    steps_m = ranges_m * [np.cos(azimuths), np.sin(azimuths)]
    return np.c_[args.mast[:2] + steps_m.T, np.full(count, args.height)].round(2)


def trace(args: argparse.Namespace) -> list[dict[str, Any]]:
    from sionna import rt

    scene = rt.load_scene(getattr(rt.scene, args.scene, args.scene))
    scene.frequency = args.carrier
    scene.tx_array = scene.rx_array = rt.PlanarArray(
        num_rows=1, num_cols=1, pattern="iso", polarization="V"
    )
    scene.add(rt.Transmitter("mast", position=args.mast))

    def solve(positions_m: np.ndarray, depth: int) -> list[dict[str, Any]]:
        for name in list(scene.receivers):
            scene.remove(name)
        for count, position in enumerate(positions_m):
            scene.add(rt.Receiver(f"receiver-{count}", position=position.tolist()))
        paths = rt.PathSolver()(scene, max_depth=depth, refraction=False, seed=args.seed)
        return receivers_of(paths, positions_m)

    in_sight = [found["rx_position_m"] for found in solve(scattered(args), 0) if found["paths"]]
    if len(in_sight) < args.receivers:
        sys.exit(f"only {len(in_sight)} of the places tried are in sight of the mast")
    return solve(np.array(in_sight[: args.receivers]), args.bounces)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    add = parser.add_argument
    add("scene", help="one of Sionna's own, such as munich, or a Mitsuba file")
    add("output", type=Path, help="the .json file to write")
    add("--mast", type=float, nargs=3, required=True, metavar=("X", "Y", "Z"), help="in metres")
    add("--broadside", type=float, default=0.0, help="the array's azimuth, degrees from x to y")
    add("--carrier", type=float, default=3.6e9, help="in hertz (default: 3.6e9)")
    add("--receivers", type=int, default=40, help="how many, all in line of sight (default: 40)")
    add("--ranges", type=float, nargs=2, default=[20.0, 100.0], metavar=("NEAR", "FAR"))
    add("--height", type=float, default=1.5, help="z of the receivers (default: 1.5)")
    add("--bounces", type=int, default=3, help="most reflections on a path (default: 3)")
    add("--seed", type=int, default=0)
    args = parser.parse_args()
    document = {
        "version": 2,
        "scene": args.scene,
        "frequency_hz": args.carrier,
        "tx_position_m": args.mast,
        "suggested_broadside_azimuth_deg": args.broadside,
        "receivers": trace(args),
    }
    scratch = args.output.with_name(f".{args.output.name}.new")
    scratch.write_text(json.dumps(document), encoding="utf-8")
    scratch.replace(args.output)


if __name__ == "__main__":
    main()
