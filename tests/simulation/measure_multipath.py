# SPDX-License-Identifier: GPL-3.0-or-later
"""Prints the table of docs/multipath.md. It takes about 20 minutes."""

import itertools

import numpy as np
from gnuradio.geocast import Link, planning
from gnuradio.geocast.simulation import sweep

LINK = Link(pulse="rrc")
BYTES, DRAWS = 100, 200
SITES, NEAR, FAR = 25, 20, 40  # Each site has receivers of its own.
NEAR_M = 15
CASES = {
    "multipath": ["none", "ground", "urban", "indoor"],
    "symbol_rate": [1e6, 50e6],
    "calibrate": [False, True],
    "equalizer_taps": [1, 31],
}


def outside(link, rng, count, near):
    """Return places, uniform by area, where free space delivers under one frame in 1000."""
    centre = link.target.range_m * np.exp(1j * np.radians(link.target.angle_deg))
    radii, turns = np.sqrt(rng.random(50 * count)), rng.uniform(-1, 1, 50 * count)
    if near:
        places = centre + NEAR_M * radii * np.exp(1j * np.pi * turns)
    else:
        places = 250 * radii * np.exp(1j * np.radians(60) * turns)
        places = places[(abs(places) > 20) & (abs(places - centre) > NEAR_M)]
    positions = np.column_stack([abs(places), np.angle(places, deg=True)])
    free = planning.delivery_probability(link, *positions.T, payload_bytes=BYTES)
    return positions[free < 1e-3][:count].tolist()


def leakage(link):
    rng, near, far = np.random.default_rng(0), [], []
    for site in range(SITES):
        places = outside(link, rng, NEAR, True) + outside(link, rng, FAR, False)
        got = sweep(link, CASES | {"position": places}, bits=8 * BYTES, draws=1, seed=site)
        near.append(got.delivery[..., :NEAR])
        far.append(got.delivery[..., NEAR:])
    return [np.mean(shares, axis=(0, -1)) for shares in (near, far)]


def main():
    for modulation in ("qpsk", "16qam"):
        link = LINK.replace(modulation=modulation)
        places = {"position": [link.target, (100.4, -14.85)]}
        short = sweep(link, CASES | places, bits=8 * BYTES, draws=DRAWS)
        long = sweep(link, CASES, bits=8 * 1500, draws=DRAWS)
        columns = short.delivery[..., 0], long.delivery, short.delivery[..., 1], *leakage(link)
        print(f"{modulation}: target, 1500 bytes, 0.5 m off, near, far (%); BER; uncalibrated")
        cases = itertools.product(*CASES.values())
        for case, index in zip(cases, np.ndindex(long.ber.shape), strict=True):
            shares = (f"{100 * column[index]:.1f}" for column in columns)
            notes = f"{long.ber[index]:.1e}", long.uncalibrated_frames[index]
            print(*case, *shares, *notes, sep=" | ", flush=True)


if __name__ == "__main__":
    main()
