# SPDX-License-Identifier: GPL-3.0-or-later
"""Prints the figures on two sites in docs/multipath.md.

Each ray file that is named is also measured with what might help in it.
"""

import argparse
import cmath
import math
import sys
from pathlib import Path

import numpy as np
from gnuradio.geocast import zones
from gnuradio.geocast.simulation import sweep

sys.path.insert(0, str(Path(__file__).parents[1]))
from crossing import BITS, DONGLE, LINK, TARGET, along_bearings, delivered, zone_size

CARRIER_SHIFTS_HZ = (0, -12e6, 12e6, 4e6)  # Within 902 to 928 MHz.


def free_space():
    print(f"at the target: {delivered([TARGET], 2000)[0]} of 2000")
    plan = zones.crossing(LINK)
    print("zone: {:.1f} m2, {:.1f} m across".format(*zone_size(0.2)), end="; ")
    print(f"plan: {plan.area_m2:.1f} m2, {plan.length_m:.1f} m")
    points = along_bearings([*np.arange(-85, -2.5), *np.geomspace(3, 900, 117)])
    print(f"along the bearings: {delivered(points, 2).sum()} of {2 * len(points)}")


def on_carrier(channel, shift_hz):
    """Return a ray file's channel with each echo's phase as it is so far from the carrier."""

    def turned(echo):
        turn = cmath.rect(1, -2 * math.pi * shift_hz * echo.ray.delay_s)
        return echo._replace(ray=echo.ray._replace(gain=echo.ray.gain * turn))

    receivers = [it._replace(echoes=tuple(map(turned, it.echoes))) for it in channel.rays]
    return channel.replace(rays=type(channel.rays)(receivers))


def draws_delivered(link, channel, args, away_m=10):
    """Return for each draw whether the target gets the message, and a place on each bearing."""
    places = ["{}E,{}N".format(*point) for point in (TARGET, *along_bearings([away_m]))]
    vary = {"draw": range(args.draws), "position": places}
    return sweep(link, vary, channel=channel, bits=BITS, workers=args.workers).delivery > 0


def row(name, got):
    print(f"| {name} | {100 * got[:, 0].mean():.0f} | {100 * got[:, 1:].mean():.1f} |", flush=True)


def remedies(path, args):
    channel = DONGLE.replace(rays=path)
    each = [draws_delivered(LINK, on_carrier(channel, hz), args) for hz in CARRIER_SHIFTS_HZ]
    row(path.stem, each[0])
    for count in (2, 4):
        row(f"on {count} carriers", np.any(each[:count], axis=0))
    for width_deg in (5, 10):
        wider = LINK.replace(zone_size=(1, width_deg))
        row(f"{width_deg} degrees", draws_delivered(wider, channel, args, away_m=4 * width_deg))
    for rate in (5e6, 12.5e6, 25e6):
        row(f"{rate / 1e6:g} MBd", draws_delivered(LINK.replace(symbol_rate=rate), channel, args))


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("rays", nargs="*", type=Path)
    parser.add_argument("--draws", type=int, default=120)
    parser.add_argument("--workers", type=int)
    args = parser.parse_args()
    free_space()
    print("| Channel | Target (%) | Along a bearing (%) |")
    for preset in ("urban", "indoor"):
        row(preset, draws_delivered(LINK, DONGLE.replace(multipath=preset), args))
    for path in args.rays:
        remedies(path, args)


if __name__ == "__main__":
    main()
