# SPDX-License-Identifier: GPL-3.0-or-later
"""The clustered delay lines with a line of sight, CDL-D and CDL-E of 3GPP TR 38.901."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from ...link import Link, Position, Ray
from .plane_waves import plane_wave_rays

DEFAULT_DELAY_SPREAD_S = 100e-9

# Table 7.5-3: the 20 rays of a cluster lie this many of its spreads to either side of its centre.
_HALF = (0.0447, 0.1413, 0.2492, 0.3715, 0.5129, 0.6797, 0.8844, 1.1481, 1.5195, 2.1551)
_RAY_OFFSETS = np.outer(_HALF, [1, -1]).ravel()


class DelayLine(NamedTuple):
    """The direct path leaves at 0 degrees and arrives from 180."""

    direct_db: float
    departure_spread_deg: float  # Within a cluster, as is the next.
    arrival_spread_deg: float
    # Of each: delay in delay spreads, power in dB, azimuths of departure and arrival in degrees.
    clusters: tuple[tuple[float, float, float, float], ...]

    @property
    def total_power(self) -> float:
        return 10 ** (self.direct_db / 10) + sum(10 ** (row[1] / 10) for row in self.clusters)

    @property
    def direct_gain(self) -> float:
        """The direct path's amplitude, where all paths together have unit power."""
        return math.sqrt(10 ** (self.direct_db / 10) / self.total_power)


# Tables 7.7.1-4 and 7.7.1-5.
CDL = {
    "cdl-d": DelayLine(
        -0.2,
        5.0,
        8.0,
        (
            (0.0, -13.5, 0.0, -180.0),
            (0.035, -18.8, 89.2, 89.2),
            (0.612, -21.0, 89.2, 89.2),
            (1.363, -22.8, 89.2, 89.2),
            (1.405, -17.9, 13.0, 163.0),
            (1.804, -20.1, 13.0, 163.0),
            (2.596, -21.9, 13.0, 163.0),
            (1.775, -22.9, 34.6, -137.0),
            (4.042, -27.8, -64.5, 74.5),
            (7.937, -23.6, -32.9, 127.7),
            (9.424, -24.8, 52.6, -119.6),
            (9.708, -30.0, -132.1, -9.1),
            (12.525, -27.7, 77.2, -83.8),
        ),
    ),
    "cdl-e": DelayLine(
        -0.03,
        5.0,
        11.0,
        (
            (0.0, -22.03, 0.0, -180.0),
            (0.5133, -15.8, 57.5, 18.2),
            (0.544, -18.1, 57.5, 18.2),
            (0.563, -19.8, 57.5, 18.2),
            (0.544, -22.9, -20.1, 101.8),
            (0.7112, -22.4, 16.2, 112.9),
            (1.9092, -18.6, 9.3, -155.5),
            (1.9293, -20.8, 9.3, -155.5),
            (1.9589, -22.6, 9.3, -155.5),
            (2.6426, -22.3, 19.0, -143.3),
            (3.7136, -25.6, 32.7, -94.7),
            (5.4524, -20.2, 0.5, 147.0),
            (12.0034, -29.8, 55.9, -36.2),
            (20.6419, -29.2, 57.6, -26.0),
        ),
    ),
}


def cdl_rays(
    line: DelayLine,
    delay_spread_s: float,
    link: Link,
    at: Position,
    doppler_hz: float,
    rng: np.random.Generator,
) -> list[Ray]:
    """Draw the rays' phases, and which departure goes with which arrival within a cluster."""
    delays, powers_db, departures_deg, arrivals_deg = np.repeat(
        line.clusters, len(_RAY_OFFSETS), axis=0
    ).T
    offsets = np.tile(_RAY_OFFSETS, (len(line.clusters), 1))
    departures_deg += line.departure_spread_deg * offsets.ravel()
    arrivals_deg += line.arrival_spread_deg * rng.permuted(offsets, axis=1).ravel()
    sizes = np.sqrt(10 ** (powers_db / 10) / len(_RAY_OFFSETS) / line.total_power)
    return plane_wave_rays(
        link,
        at,
        doppler_hz,
        delays_s=delays * delay_spread_s,
        departures_deg=departures_deg,
        gains=sizes * np.exp(2j * np.pi * rng.random(len(sizes))),
        headings_rad=np.radians(link.target.angle_deg + arrivals_deg - 180),
    )
