# SPDX-License-Identifier: GPL-3.0-or-later
"""The example with two sites, heard by a cheap receiver at many places."""

import cmath
import math
from pathlib import Path

import numpy as np
from gnuradio.geocast import Link
from gnuradio.geocast.simulation import Channel, simulate
from scipy.spatial.distance import pdist

LINK = Link.load(Path(__file__).parents[1] / "apps/links/two-sites.toml")
DONGLE = Channel(crystal_ppm=30, adc_bits=8, droop_db=1, ripple_db=0.25)
TARGET = np.array(LINK.plane.point(LINK.target))
BITS = 160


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
