# SPDX-License-Identifier: GPL-3.0-or-later
"""Prints the tables on token focusing in docs/multipath.md, and draws its picture.

Ray files named as arguments are measured beside the presets and the tests' own street.
"""

import argparse
import sys
import tempfile
from pathlib import Path

import numpy as np
from gnuradio.geocast import Link
from gnuradio.geocast.simulation import Channel, sweep
from matplotlib.colors import ListedColormap
from matplotlib.figure import Figure
from matplotlib.patches import Rectangle

sys.path.insert(0, str(Path(__file__).parents[1]))
from street import write_street

DEPTH_M, WIDTH_DEG = 3.2, 2.3
LINK = Link(focus="token", positions=(0, 0.51, 2.08, 6.2), zone_size=(DEPTH_M, WIDTH_DEG))
RADIO = Channel(droop_db=1, ripple_db=0.25)
SHIFTS = [(0, 0), (DEPTH_M, 0), (-DEPTH_M, 0), (0, WIDTH_DEG), (0, -WIDTH_DEG)]
PRESETS = ("none", "urban", "indoor", "cdl-d", "cdl-e")
CHAINS = {"gain_error_db": 1, "phase_error_deg": 60, "delay_error_s": 1e-9, "clock_error_s": 20e-9}
CALIBRATIONS = {"Token": None, "Token, calibrated indoors": "indoor"}


def row(link, channel, draws, calibration, workers):
    """Return the percentages delivered at the target, a depth from it and a width from it."""
    options = {"channel": channel, "bits": 800, "draws": draws, "workers": workers}
    if calibration:
        options |= {"calibrate_at": (10, 0), "calibrate_multipath": calibration}
        options["channel"] = channel.replace(**CHAINS)
    shares = 100 * sweep(link, {"shift": SHIFTS}, **options).delivery
    return shares[0], shares[1:3].mean(), shares[3:].mean()


def tables(channels, args):
    for rate in args.symbol_rates:
        print(f"\n{rate / 1e6:g} MBd: target, a depth off, a width off (%)")
        print("| Channel | Data, 16-QAM | Data, QPSK |", " | ".join(CALIBRATIONS), "|")
        for name, channel in channels.items():
            cells = []
            for modulation in ("16qam", "qpsk"):
                link = Link(pulse="rrc", symbol_rate=rate, modulation=modulation)
                got = sweep(link, channel=channel, bits=800, draws=args.draws, workers=args.workers)
                cells.append(f"{100 * got.delivery:.3g}")
            for calibration in CALIBRATIONS.values():
                link = LINK.replace(symbol_rate=rate)
                shares = row(link, channel, args.draws, calibration, args.workers)
                cells.append(" / ".join(f"{share:.3g}" for share in shares))
            print(f"| {name} |", " | ".join(cells), "|", flush=True)


def picture(street, path, workers):
    """Draw both forms about the street's first receiver."""
    channel = RADIO.replace(rays=street)
    range_m, angle_deg = target = channel.rays[0].position
    axes = {
        "range": f"{range_m - 7}:{range_m + 7}:41",
        "angle": f"{angle_deg - 5}:{angle_deg + 5}:41",
    }
    links = {
        "Data focusing, QPSK": Link(pulse="rrc", modulation="qpsk"),
        "Token focusing, 16-QAM": LINK,
    }
    figure = Figure(figsize=(9.5, 4.2), dpi=100, layout="constrained")
    panels = figure.subplots(1, 2, sharey=True)
    for panel, (name, link) in zip(panels, links.items(), strict=True):
        got = sweep(link.replace(target=target), axes, channel=channel, bits=800, workers=workers)
        grid = got.angle_deg, got.range_m
        mesh = panel.pcolormesh(*grid, got.ber, cmap="Oranges_r", vmin=0, vmax=0.5)
        panel.pcolormesh(
            *grid, np.where(got.delivery, 1, np.nan), cmap=ListedColormap(["seagreen"])
        )
        panel.plot(angle_deg, range_m, "k+", ms=10)
        panel.set(title=name, xlabel="angle (\u00b0)")
    corner = angle_deg - WIDTH_DEG / 2, range_m - DEPTH_M / 2
    panels[1].add_patch(Rectangle(corner, WIDTH_DEG, DEPTH_M, fill=False))
    panels[0].set_ylabel("range (m)")
    figure.colorbar(mesh, ax=panels, label="share of bits wrong; green is delivered")
    figure.savefig(path)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("rays", nargs="*", type=Path)
    parser.add_argument("--draws", type=int, default=120)
    parser.add_argument("--symbol-rates", type=float, nargs="+", default=[50e6, 12.5e6])
    parser.add_argument("--workers", type=int)
    parser.add_argument("--picture", type=Path, help="draw this file instead")
    args = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        street = write_street(Path(folder, "street.json"))
        if args.picture:
            return picture(street, args.picture, args.workers)
        channels = {name: RADIO.replace(multipath=name) for name in PRESETS}
        tables(channels | {it.stem: RADIO.replace(rays=it) for it in [street, *args.rays]}, args)


if __name__ == "__main__":
    main()
