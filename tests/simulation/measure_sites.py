# SPDX-License-Identifier: GPL-3.0-or-later
"""Prints the figures on two sites in docs/multipath.md.

Each ray file that is named is also measured with what might help in it.
"""

import argparse
import cmath
import math
from pathlib import Path

import numpy as np
from gnuradio.geocast import Link, zones
from gnuradio.geocast.simulation import Channel, simulate, sweep
from scipy.spatial.distance import pdist

LINK = Link.load(Path(__file__).parents[2] / "apps/links/two-sites.toml")
DONGLE = Channel(crystal_ppm=30, adc_bits=8, droop_db=1, ripple_db=0.25)
TARGET = np.array(LINK.plane.point(LINK.target))
BITS = 160
CARRIER_SHIFTS_HZ = (0, -12e6, 12e6, 4e6)  # Within 902 to 928 MHz.


def delivered(points, messages=1):
    places = ["{}E,{}N".format(*point) for point in points]
    got = simulate(LINK, places, channel=DONGLE, bits=BITS, repeat=messages)
    return np.array([each.frames_delivered for each in got])


def along_bearings(offsets_m):
    """Return the points on each site's bearing that lie so far beyond the target."""
    units = [(TARGET - site) / math.dist(TARGET, site) for site in LINK.plane.site_points]
    return [TARGET + offset_m * unit for unit in units for offset_m in offsets_m]


def zone_size(step_m):
    """Return the area that delivers, and the longest way across it, on a grid of 8 m by 8 m."""
    axis = np.arange(-4, 4.001, step_m)
    # Askew, so that no row of points lies along an edge.
    points = (axis + 1j * axis[:, None]).ravel() * cmath.rect(1, 0.3)
    points = TARGET + np.column_stack([points.real, points.imag])
    inside = points[delivered(points) > 0]
    return len(inside) * step_m**2, pdist(inside).max()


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
