# SPDX-License-Identifier: GPL-3.0-or-later
"""Calibration: sounding frames through the channel, into the radios' estimator."""

from __future__ import annotations

import logging
from typing import Any, NamedTuple

from ..._calibration.announcement import Sender, announce
from ..._calibration.estimator import CalibrationEstimator
from ..._pdus import make_pdu
from ..._values import naming
from ...bindings import Frame, sdf_precoder
from ...errors import InputError
from ...link import Link, Position
from .._channels.channel import Channel
from .._channels.keys import MULTIPATH_KEYS
from .flowgraph import Calibration, leg_of, run_flowgraph
from .seeds import derived_seed

SOUNDINGS = 8
_ANOTHER_SITE = 1 << 40  # A purpose of seeds that no receiver's number reaches.


class CalibrationSite(NamedTuple):
    """Where the radios are calibrated, and among which echoes. None is as for the frames."""

    at: Position | None = None
    multipath: str | None = None

    @classmethod
    def parse(cls, link: Link, at: object, multipath: object) -> CalibrationSite:
        with naming("calibrate-at"):
            place = None if at is None else link.locate(at)
        with naming("calibrate-multipath"):
            preset = None if multipath is None else MULTIPATH_KEYS["multipath"].read(multipath)
        return cls(place, preset)

    def position(self, link: Link) -> Position:
        return self.at or link.target

    def conditions(
        self,
        link: Link,
        channel: Channel,
        seed: int,
        draw: int,
        site: int,
        overrides: dict[str, Any],
    ) -> dict[str, Any]:
        """Return the conditions there: the same radios, perhaps on other paths."""
        at = self.position(link)
        conditions = channel.conditions(link, at, seed=seed, draw=draw, site=site) | overrides
        if self.multipath is None:
            return conditions
        room = Channel(multipath=self.multipath).conditions(
            link, at, seed=derived_seed(seed, _ANOTHER_SITE), draw=draw, site=site
        )
        return conditions | {name: room[name] for name in ("rays", "direct_gain", "doppler_hz")}


def measure_calibration(
    link: Link, site: int, at: Position, seed: int, conditions: dict[str, Any]
) -> Calibration:
    """Measure a site's antennas and the clock as a receiver finds them, or raise InputError."""
    leg = leg_of(link, site, at, seed, conditions)
    link, at = leg.array, link.locate(at, site)
    heard: list[Frame] = []
    pdu = make_pdu(announce(link, Sender("simulation", "0")), sounding=True)
    run_flowgraph([leg], [pdu] * SOUNDINGS, heard.append)
    estimator = CalibrationEstimator(link, at)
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
