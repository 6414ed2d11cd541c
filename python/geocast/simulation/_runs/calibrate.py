# SPDX-License-Identifier: GPL-3.0-or-later
"""Calibration at the target: sounding frames through the channel, into the radios' estimator."""

from __future__ import annotations

import logging
from typing import Any

from ..._calibration.announcement import Sender, announce
from ..._calibration.estimator import CalibrationEstimator
from ..._pdus import make_pdu
from ...bindings import Frame, sdf_precoder
from ...errors import InputError
from ...link import Link
from .flowgraph import Calibration, channel_block, run_flowgraph

SOUNDINGS = 8


def calibrate_at_target(link: Link, seed: int, conditions: dict[str, Any]) -> Calibration:
    """Measure antennas and clock as the target finds them. Failure is an InputError."""
    heard: list[Frame] = []
    pdu = make_pdu(announce(link, Sender("simulation", "0")), sounding=True)
    channel = channel_block(link, link.target, seed, conditions)
    run_flowgraph(link, channel, [pdu] * SOUNDINGS, heard.append)
    estimator = CalibrationEstimator(link, link.target)
    for frame in heard:
        estimator.add(frame)
    # Its advice is for people at a radio, and would come with every draw.
    log, mute = logging.getLogger(CalibrationEstimator.__module__), logging.Filter("nothing")
    log.addFilter(mute)
    try:
        array = estimator.array()
    finally:
        log.removeFilter(mute)
    # Echoes bias the time of arrival as a wrong clock does, so this matters with a perfect one too.
    try:
        offset_s = estimator.clock(device="simulation", reference="external").offset_s
    except InputError:  # The clock runs free; the array's calibration holds without it.
        offset_s = 0.0
    calibration = Calibration(array.gains.tolist(), array.delays_s, offset_s)
    try:
        sdf_precoder(link).set_calibration(calibration.gains, calibration.delays_s)
    except ValueError as error:
        raise InputError(str(error)) from None
    return calibration
