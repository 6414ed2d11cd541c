# SPDX-License-Identifier: GPL-3.0-or-later
"""Where a message decodes, worked out without a flowgraph. NumPy and SciPy; no GNU Radio."""

from ._budget import (
    Tolerances,
    air_time_s,
    cut_widths,
    data_rate_bps,
    occupied_bandwidth_hz,
    tolerances,
    usable_offset_hz,
)
from ._design import design
from ._designs import Design, NoDesignError
from ._exact import ber, delivery_probability, margin_deg, residual_phases_rad, steering_phases_rad
from ._lattice import Periods, Uniqueness, periods, uniqueness, zone_locations
from ._map import Map, coverage_map
from ._report import link_warnings, report
from ._rivals import beamforming_antennas_to_match
from ._scenario import METHODS, NotApplicableError, Scenario
from ._theory import (
    Widths,
    closed_form_widths,
    phase_threshold_rad,
    width_factors,
)
from ._zones import Zone, find_zones

__all__ = [
    "METHODS",
    "Design",
    "Map",
    "NoDesignError",
    "NotApplicableError",
    "Periods",
    "Scenario",
    "Tolerances",
    "Uniqueness",
    "Widths",
    "Zone",
    "air_time_s",
    "beamforming_antennas_to_match",
    "ber",
    "closed_form_widths",
    "coverage_map",
    "cut_widths",
    "data_rate_bps",
    "delivery_probability",
    "design",
    "find_zones",
    "link_warnings",
    "margin_deg",
    "occupied_bandwidth_hz",
    "periods",
    "phase_threshold_rad",
    "report",
    "residual_phases_rad",
    "steering_phases_rad",
    "tolerances",
    "uniqueness",
    "usable_offset_hz",
    "width_factors",
    "zone_locations",
]
