# SPDX-License-Identifier: GPL-3.0-or-later
"""Estimating the transmit chains and the receiver's clock from sounding frames."""

from __future__ import annotations

import logging
from datetime import datetime, timezone
from typing import Any

import numpy as np

from .._sending.site import SendingSite
from .._values import folded
from ..errors import InputError
from ..link import SPEED_OF_LIGHT, Link, Position
from ..planning._field import extra_path_m
from .announcement import Sender, announced_site, read_announcement
from .flight import flight_time_s
from .results import MAX_GAIN_DB, ArrayCalibration, ClockCalibration

MIN_FRAMES, MAX_FRAMES = 3, 100_000
_MAX_PHASE_SCATTER_DEG = 20.0
_GOOD_PHASE_DEG = 1.0
_PLAUSIBLE_OFFSET_S = 1e-3
_log = logging.getLogger(__name__)


class CalibrationEstimator:
    """Collects the sounding frames that a receiver at a known position hears.

    Each frame's own flight time, as the receiver measured it, is taken out of its phases. The
    chains' estimates are thus free of the receiver's clock, which is estimated separately.
    Of a link with several sites it takes the soundings of ``site`` alone. The clock of a
    token link can be measured with only its carrier, symbol rate and pulse.
    """

    def __init__(self, link: Link, position: Position | str, site: int | str | None = None) -> None:
        self._site = SendingSite(link, site)
        self._link, self._position = self._site.array, self._site.locate(position)
        range_m, sine = self._position.range_m, np.sin(np.radians(self._position.angle_deg))
        self._detours_s = extra_path_m(np.array(link.positions_m), range_m, sine) / SPEED_OF_LIGHT
        self._sender = Sender("", "")
        self._other_array = ""  # Why the link cannot give the chains, if it cannot.
        self._rows: list[tuple[np.ndarray, np.ndarray, float]] = []

    def __len__(self) -> int:
        """The number of frames collected from the transmitter's present run."""
        return len(self._rows)

    def takes(self, frame: Any) -> bool:
        """Whether this is a whole sounding frame of the site that is being calibrated."""
        if not (frame.sounding and frame.delivered):
            return False
        site = announced_site(frame.payload)
        if site and not self._site.name:
            raise InputError(
                f"the soundings are from {site!r}, one of several sites; give their link and --site"
            )
        return folded(site) == folded(self._site.name)

    def add(self, frame: Any) -> None:
        """Take a frame; all but the site's whole sounding frames are passed over."""
        if not self.takes(frame):
            return
        sender = read_announcement(self._link, frame.payload, any_array=frame.version > 1)
        if sender != self._sender:
            self._sender, self._rows, self._other_array = sender, [], ""
        flight = flight_time_s(frame)
        offset_s = flight - self._position.range_m / SPEED_OF_LIGHT
        try:
            read_announcement(self._link, frame.payload)
        except InputError as error:  # The clock can be measured all the same.
            self._other_array = str(error)
            if len(self) < MAX_FRAMES:
                self._rows.append((np.ones(1), np.zeros(1), offset_s))
            return
        antennas, offsets_hz = np.array(self._link.slots).T
        detours_s = self._detours_s[antennas]
        lag_s = flight + (np.array(frame.slot_delays_s) if self._link.pulse == "rect" else 0)
        cycles = self._link.carrier * detours_s + offsets_hz * lag_s
        gains = np.array(frame.slot_gains) * np.exp(2j * np.pi * cycles)
        delays_s = np.array(frame.slot_delays_s) - detours_s
        # An antenna with several slots is measured several times.
        shares = antennas == np.arange(self._link.antennas)[:, None]
        shares = shares / shares.sum(axis=1, keepdims=True)
        gains, delays_s = shares @ gains, shares @ delays_s
        if len(self) < MAX_FRAMES and np.isfinite([gains, delays_s]).all() and gains.all():
            self._rows.append((gains / gains[0], delays_s - delays_s[0], offset_s))

    def clear(self) -> None:
        self._rows = []

    def array(self) -> ArrayCalibration:
        """Return the gain, phase and delay of each transmit chain."""
        if self._other_array:
            raise InputError(self._other_array)
        gains, delays_s, _ = self._columns()
        mean = gains.mean(axis=0)
        gains_db = 20 * np.log10(abs(gains).mean(axis=0))
        wobble_deg = np.angle(gains / mean, deg=True)
        for n in range(1, self._link.antennas):
            if abs(gains_db[n]) > MAX_GAIN_DB:
                raise InputError(
                    f"antenna {n} is heard at {gains_db[n]:+.0f} dB from antenna 0; check its cable"
                )
            if (scatter := wobble_deg[:, n].std()) > _MAX_PHASE_SCATTER_DEG:
                raise InputError(
                    f"the phase of antenna {n} scatters by {scatter:.0f}\u00b0 between frames; "
                    "check its cable, the signal's level and that all boards share one reference"
                )
        if (worst_deg := max(_standard_error(wobble_deg))) > _GOOD_PHASE_DEG:
            _log.warning(
                "the phases are uncertain by %.1f\u00b0; use more frames or more gain", worst_deg
            )
        return ArrayCalibration(
            **self._origin(self._sender.device),
            run=self._sender.run,
            gains_db=_rounded(gains_db, 4),
            phases_deg=_rounded(np.angle(mean, deg=True), 3),
            delays_s=_rounded(delays_s.mean(axis=0), 13),
            gain_uncertainties_db=_rounded(_standard_error(20 * np.log10(abs(gains))), 4),
            phase_uncertainties_deg=_rounded(_standard_error(wobble_deg), 3),
            delay_uncertainties_s=_rounded(_standard_error(delays_s), 13),
        )

    def clock(self, *, device: str, reference: str) -> ClockCalibration:
        """Return the offset of the clock of the receiver that ``device`` names."""
        offsets_s = self._columns()[2]
        # Timing noise is a small part of a symbol at any level that delivers a frame.
        if reference == "internal" or offsets_s.std() > 0.1 / self._link.symbol_rate:
            raise InputError(
                "the receiver's clock runs free of the transmitter's, so its offset would not "
                "last; give both one external 10 MHz and PPS, or each a GPSDO"
            )
        if abs(offsets_s.mean()) > _PLAUSIBLE_OFFSET_S:
            _log.warning(
                "the clock is %.4g ms off, which no cable explains; check that both ends take "
                "their time from one PPS",
                offsets_s.mean() * 1e3,
            )
        return ClockCalibration(
            **self._origin(device),
            transmitter=self._sender.device,
            run=self._sender.run,
            reference=reference,
            sample_rate=self._link.sample_rate,
            offset_s=round(offsets_s.mean(), 13),
            offset_uncertainty_s=round(float(_standard_error(offsets_s)), 13),
        )

    def _columns(self) -> list[np.ndarray]:
        if len(self) < MIN_FRAMES:
            raise InputError(f"heard {len(self)} sounding frames; it takes at least {MIN_FRAMES}")
        return [np.array(column) for column in zip(*self._rows, strict=True)]

    def _origin(self, device: str) -> dict[str, Any]:
        return {
            "device": device,
            "carrier": self._link.carrier,
            "time": datetime.now(timezone.utc).replace(microsecond=0),
            "position": self._position,
            "frames": len(self),
        }


def _standard_error(values: np.ndarray) -> np.ndarray:
    return values.std(axis=0, ddof=1) / np.sqrt(len(values))


def _rounded(values: np.ndarray, digits: int) -> tuple[float, ...]:
    return tuple(round(float(value), digits) + 0.0 for value in values)
