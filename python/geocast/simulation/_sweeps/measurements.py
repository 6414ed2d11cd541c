# SPDX-License-Identifier: GPL-3.0-or-later
"""The numbers of a sweep."""

from __future__ import annotations

import dataclasses
from typing import Any

import numpy as np


@dataclasses.dataclass(frozen=True, kw_only=True, eq=False)
class Measurements:
    """The fields of a SweepResult, which are all that its picture needs."""

    axes: dict[str, tuple[Any, ...]]
    range_m: np.ndarray
    angle_deg: np.ndarray
    draws: np.ndarray
    bits: np.ndarray
    bit_errors: np.ndarray
    ber: np.ndarray
    ber_low: np.ndarray
    ber_high: np.ndarray
    frames_sent: np.ndarray
    frames_heard: np.ndarray
    frames_delivered: np.ndarray
    delivery: np.ndarray
    delivery_low: np.ndarray
    delivery_high: np.ndarray
    uncalibrated_frames: np.ndarray
